"""Run the named benchmarks, or all, and print each as a Markdown table."""

import argparse
import importlib
import os
import platform
from pathlib import Path

NAMES = (
    "smooth",
    "volume",
    "scaling",
    "operator",
    "poisson",
    "local",
    "rough",
    "model",
    "dimensions",
    "newton",
    "slider",
    "site",
    "sweep",
    "reading",
    "advisor",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}")
    parser.add_argument("--data", type=Path, help="a folder with the real data sets")
    options = parser.parse_args()
    if not set(options.names) <= set(NAMES):
        parser.error(f"choose from {', '.join(NAMES)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.names or NAMES:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n## {name}: {module.__doc__}\n", flush=True)
        module.run(*[options.data] * (name in ("rough", "model")))
