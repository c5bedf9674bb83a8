"""Write every figure and table, with a record of how they were made."""

import hashlib
import importlib.metadata
import json
import platform
import tempfile
from pathlib import Path

from .. import paper
from .._common.checks import integer
from .._common.progress import progress_bar
from ..view._figures import FIGURES, figure
from ..view.drawing._canvas import save_picture
from ..view.drawing._tables import markdown, show_table

_RECORD = "record.json"
_TABLES = ("table1.csv", "table1.md", "table1.tex", "claims.csv", "claims.md")
_PACKAGES = ("aaviz", "numpy", "scipy", "sympy", "matplotlib", "numba", "pandas")
_CAPTION = (
    "# Table 1\n\n𝕄u(0) − u(0) for u = 1/(1+|x|²) in 2-D. `ours` is the draw of seed {seed}, and "
    "`published` is the paper's value. `low` and `high` bound the central 95 % of {draws} draws, "
    "and `percentile` places the published value among them.\n\n"
)


def reproduce(folder: Path, seed: int, draws: int, force: bool) -> list[Path]:
    """Write all figures and tables into the folder, and return their paths.

    Files that an earlier run wrote, and that nobody changed since, are replaced; others need
    `force`. All are made in a scratch folder first, so a failure leaves the old ones whole.
    """
    seed, draws = integer("seed", seed), integer("draws", draws, 2)
    names = [*(f"fig{k:02d}.{kind}" for k in FIGURES for kind in ("png", "pdf")), *_TABLES]
    if not force:
        _protect(folder, names)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".aaviz-", dir=folder) as name:
        scratch = Path(name)
        _write(scratch, seed, draws)
        record = {
            "format": 1,
            "seed": seed,
            "draws": draws,
            "figures": {f"fig{k:02d}": dict(settings) for k, settings in FIGURES.items()},
            "versions": {"python": platform.python_version()}
            | {package: importlib.metadata.version(package) for package in _PACKAGES},
            "sha256": {name: _digest(scratch / name) for name in names},
        }
        (scratch / _RECORD).write_text(
            json.dumps(record, indent=1, ensure_ascii=False) + "\n", "utf-8"
        )
        return [(scratch / name).replace(folder / name) for name in (*names, _RECORD)]


def _write(folder: Path, seed: int, draws: int) -> None:
    """Compute the figures and the tables, and save them in the folder."""
    with progress_bar("reproducing", len(FIGURES) + 2, delay=0) as bar:
        for k in FIGURES:
            bar.set_description(f"figure {k}")
            picture, call = figure(k, seed=seed), f"aaviz.view.figure({k}, seed={seed})"
            picture.draw_without_rendering()  # A layout with a colour bar settles in two passes.
            save_picture(picture, folder / f"fig{k:02d}.png", call, dpi=160)
            save_picture(picture, folder / f"fig{k:02d}.pdf", call, dpi=300)
            bar.update()
        bar.set_description("table 1")
        table = paper.table1(seed=seed, draws=draws)
        bar.update()
        bar.set_description("claims")
        claims = paper.check_claims(draws=draws)
        bar.update()
    texts = (
        table.to_csv(index=False, lineterminator="\n"),
        _CAPTION.format(seed=seed, draws=draws) + markdown(table),
        f"% aaviz.paper.table1(seed={seed}, draws={draws})\n{show_table(table).latex}",
        claims.to_csv(index=False, lineterminator="\n"),
        "# The paper's claims\n\n" + markdown(claims),
    )
    for name, text in zip(_TABLES, texts, strict=True):
        (folder / name).write_text(text, "utf-8", newline="")


def _protect(folder: Path, names: list[str]) -> None:
    """Raise unless each of these files is absent, or has the digest that the record gives it."""
    try:
        ours, foreign = dict(json.loads((folder / _RECORD).read_text("utf-8"))["sha256"]), []
    except (OSError, ValueError, KeyError, TypeError):
        ours = {}
        foreign = [_RECORD] if (folder / _RECORD).exists() else []
    foreign += [n for n in names if (folder / n).exists() and _digest(folder / n) != ours.get(n)]
    if foreign:
        raise FileExistsError(f"{folder / foreign[0]} exists, and is not as an earlier run left it")


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
