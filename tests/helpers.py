import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
LONG = bool(os.environ.get("AAVIZ_LONG"))
SEED = int(os.environ.get("AAVIZ_SEED", "20"))  # of the `rng` fixture; `make seeds` tries others


def rows(x):
    return np.reshape(x, (len(x), -1))


def runge(x):
    return 1 / (1 + (rows(x) ** 2).sum(axis=1))


def wave(x):
    return np.sin(2 * rows(x).sum(axis=1) + 1)


def bell(x):
    return np.exp(-(rows(x) ** 2).sum(axis=1))


def worst(a, b=0):
    return np.abs(np.subtract(a, b)).max()


def rms(a, b=0):
    return np.sqrt(np.mean(np.subtract(a, b) ** 2))


def observed_order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def ends(control):
    if not hasattr(control, "options"):
        return control.min, control.max
    values = [option[1] if isinstance(option, tuple) else option for option in control.options]
    return values[0], values[-1]


def without_library_warnings(stderr):
    """Leave out what one library tells another, as `filterwarnings` in pyproject.toml does."""
    place = r"^.*site-packages[/\\](?!aaviz).*:\d+: "
    return re.sub(rf"(?m){place}(?!Runtime|Accuracy)\w*Warning: (.*\n)+?  .*\n", "", stderr)


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    lines = without_library_warnings(done.stderr).splitlines()
    complaints = [line for line in lines if "aaviz is compiling" not in line]
    assert (done.returncode, complaints) == (0, [])
    return done.stdout.split()


def corner_of(explorer, sides):
    """The parameters with each control but the seed at its lower (0) or upper (1) end.

    The range of D₀ depends on D, so it is taken at that end of D.
    """
    names = [name for name in explorer.controls if name != "seed"]
    corner = {k: ends(explorer.controls[k])[side] for k, side in zip(names, sides, strict=True)}
    if "D0" in corner:
        corner["D0"] = (0.01, round(corner["D"] - 0.01, 10))[sides[names.index("D0")]]
    return corner
