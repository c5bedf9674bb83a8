"""Pictures of a user's data and its fit. Data in 3-D or more are cut through their middle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._common.arrays import Floats
from ..basics._cells import product_grid
from ..fitting._comparison import Comparison
from ..fitting._grids import grid_axes
from ..fitting._quasi_interpolant import QuasiInterpolant
from ._canvas import BLUE, RED, Picture, new_figure

_SPARSE = 1.5  # mean spacings to the nearest node; uniformly random nodes leave 0.1 % beyond it
_MOST_DOTS = 60_000


def plot_map(
    f: QuasiInterpolant, names: Sequence[str] | None = None, axes: Sequence[Floats] | None = None
) -> Figure:
    """A map of a fit with one real value a node. `names` label the coordinates and the value."""
    dim = len(f.bounds)
    names = [*(f"x{k + 1}" for k in range(dim)), "value"] if names is None else names
    if f.values.ndim > 1 or f.values.dtype.kind == "c" or len(names) != dim + 1:
        raise ValueError(
            f"a map needs one real value a node and {dim + 1} names, got {list(names)}"
        )
    lines = _section(grid_axes(f) if axes is None else axes)
    figure, (ax,) = new_figure(height=4 if dim == 1 else 6.4, width=8)
    _surface(ax, f, lines, f.grid(*lines), names, _limits(f))
    _label(ax, names, _cut(lines, names))
    return figure


def plot_survey(f: QuasiInterpolant, comparison: Comparison, names: Sequence[str]) -> Picture:
    """The nodes, the fit, SciPy's, the gradient, held-out residuals and sparse places."""
    dim = len(f.bounds)
    lines = _section(grid_axes(f, shape=[600 if dim == 1 else 220] * dim))
    figure, panels = new_figure(2, 3, 6.2, 11.5)
    points, limits = product_grid(lines), _limits(f)
    slope = np.sqrt(sum(f.grid(*lines, nu=nu) ** 2 for nu in np.eye(dim, dtype=int).tolist()))
    gap = f.distance(points) / f.spacing
    spread = float(np.quantile(np.abs(comparison.residuals), 0.98)) or 1.0
    steepest = np.quantile(np.nan_to_num(slope), 0.99) or 1.0

    _dots(panels[0], f, f.nodes, f.values, names[-1], "viridis", limits)
    _surface(panels[1], f, lines, f.grid(*lines), names, limits)
    _surface(panels[2], f, lines, comparison.peer(points), names, limits)
    _surface(panels[3], f, lines, slope, ["length of the gradient"], (0, steepest), "magma")
    _dots(
        panels[4], f, comparison.points, comparison.residuals, "residual", "PuOr", (-spread, spread)
    )
    _surface(panels[5], f, lines, gap, ["mean spacings to a node"], (0, 2 * _SPARSE), "Greys")
    if dim == 1:
        panels[5].axhline(_SPARSE, color=RED, linestyle="--")
    elif gap.max() > _SPARSE > gap.min():
        panels[5].contour(
            *lines[:2], gap.reshape(len(lines[0]), -1).T, [_SPARSE], colors=RED, linewidths=1
        )
    titles = (
        f"{len(f.nodes):,} nodes",
        "aaviz" + ", middle section" * (dim > 2),
        f"SciPy: {comparison.peer_name}",
        "gradient",
        "held-out residuals",
        f"too sparse (red): {np.mean(gap > _SPARSE):.1%}",
    )
    for ax, title in zip(panels, titles, strict=True):
        _label(ax, names, title)
        if dim > 1 and ax not in panels[::3]:  # it would run into the colour bar beside it
            ax.set_ylabel("")
    return figure


def _section(axes: Sequence[Floats]) -> list[Floats]:
    return [line if k < 2 else line[[len(line) // 2]] for k, line in enumerate(axes)]


def _cut(lines: list[Floats], names: Sequence[str]) -> str:
    return ", ".join(
        f"{name} = {line[0]:.4g}" for name, line in zip(names[2:], lines[2:], strict=False)
    )


def _limits(f: QuasiInterpolant) -> tuple[float, float]:
    low, high = np.quantile(f.values, [0.002, 0.998])
    return (low, high) if low < high else (f.values.min() - 1, f.values.max() + 1)


def _surface(
    ax: Axes,
    f: QuasiInterpolant,
    lines: list[Floats],
    values: Floats,
    names: Sequence[str],
    limits: tuple[float, float],
    colours: str = "viridis",
) -> None:
    if len(lines) == 1:
        ax.plot(lines[0], values, color=BLUE)
        ax.set_ylabel(_short(names[-1]), parse_math=False)
        return
    half = [(line[-1] - line[0]) / max(len(line) - 1, 1) / 2 or 0.5 for line in lines[:2]]
    extent: Any = [end for x, h in zip(lines, half, strict=False) for end in (x[0] - h, x[-1] + h)]
    image = ax.imshow(values.reshape(len(lines[0]), -1).T, colours, origin="lower", extent=extent)
    _finish(ax, f, image, names[-1], limits)


def _dots(
    ax: Axes,
    f: QuasiInterpolant,
    points: Floats,
    values: Floats,
    name: str,
    colours: str,
    limits: tuple[float, float],
) -> None:
    rows = np.random.default_rng(0).permutation(len(points))[:_MOST_DOTS]
    size = float(np.clip(20_000 / len(rows), 0.6, 25))
    if points.shape[1] == 1:
        ax.scatter(points[rows, 0], values[rows], size, BLUE, linewidths=0)
        ax.set_ylabel(_short(name), parse_math=False)
        return
    dots = ax.scatter(
        points[rows, 0], points[rows, 1], size, values[rows], cmap=colours, linewidths=0
    )
    ax.set(
        xlim=f.bounds[0], ylim=f.bounds[1], facecolor="#dddddd" if colours == "PuOr" else "white"
    )
    _finish(ax, f, dots, name, limits)


def _finish(
    ax: Axes, f: QuasiInterpolant, colours: Any, name: str, limits: tuple[float, float]
) -> None:
    colours.set_clim(limits)
    width, height = np.ptp(f.bounds[:2], axis=1)
    ax.set_aspect(1 if 0.25 < width / height < 4 and not f.rescale else "auto")
    ax.grid(False)
    bar = ax.figure.colorbar(colours, ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label(_short(name), parse_math=False)


def _label(ax: Axes, names: Sequence[str], title: str) -> None:
    ax.set_xlabel(_short(names[0]), parse_math=False)
    if len(names) > 2:
        ax.set_ylabel(_short(names[1]), parse_math=False)
    ax.locator_params(nbins=5)
    ax.set_title(title, loc="left", size=10.5, parse_math=False)


def _short(name: str) -> str:
    return name if len(name) <= 40 else name[:39] + "…"
