"""Pictures of a user's data and its fit. Data in 3-D or more are cut through their middle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..._common.arrays import Floats
from ...basics._cells import product_grid
from ...files._axes import map_order
from ...files._globe import counts_backwards
from ...files._writing import not_all_masked
from ...fitting._comparison import Comparison
from ...fitting._grids import grid_axes, grid_errors
from ...fitting._quasi_interpolant import QuasiInterpolant
from ...fitting._sphere import SphereFit
from ..drawing._canvas import BLUE, RED, new_figure
from ..drawing._style import Picture, house_style
from ..drawing._ticks import RoomyTicks

# A place counts as too sparse if its nearest node is more than so many mean spacings away.
# Uniformly random nodes in the plane leave 0.1 % of the area beyond it.
_SPARSE = 1.5
# A map fades between these two distances from the nearest node, in mean spacings. Chosen by eye.
_FADE = (2, 4)
# The opacity of a map where it has faded fully. Chosen by eye.
_FAINTEST = 0.12
# A map marks its nodes only if there are at most so many, as more would hide it. Chosen by eye.
_MARKED = 3000
# A scatter plot shows a random sample of at most so many points. It is a round figure.
_MOST_DOTS = 60_000
# The rest is chosen by eye too.
_CURVE_POINTS, _MAP_POINTS = 600, 220  # The points along each axis, in the six small panels.
# Colour scales end at quantiles, so that a few extreme values do not use them up.
_VALUE_QUANTILES, _RESIDUAL_QUANTILE, _SIZE_QUANTILE = (0.002, 0.998), 0.98, 0.99
_INK, _DOT_AREAS = 20_000, (0.6, 25)  # The area of all dots and the range for one, in points².
_MOST_ELONGATED = 4  # A map with a larger ratio of its sides is not drawn to scale.
_LONGEST_NAME = 40  # The characters that fit beside a map.


@house_style()
def plot_map(
    f: QuasiInterpolant,
    names: Sequence[str] | None = None,
    axes: Sequence[Floats] | None = None,
    *,
    standard_error: bool = False,
) -> Figure:
    """Draw a fit, or its standard error, as a curve in 1-D and as a map otherwise.

    A map of the fit fades far from the data, and rings mark the nodes whose values are suspect.
    With three or more coordinates, the map is the section through the middle of the further axes.

    Parameters
    ----------
    f : aaviz.QuasiInterpolant
        A fit with one real value at each node.
    names : sequence of str, optional
        The labels of the n coordinates and then of the value; by default x1, x2, … and "value". If
        they name a longitude and a latitude, the longitude runs across, whichever comes first.
    axes : sequence of n flat arrays, optional
        The evenly spaced coordinates of the grid on which `f` is evaluated; these are not
        Matplotlib axes. By default the grid covers the data's bounding box.
    standard_error : bool, default False
        Whether to draw the fit's standard error in place of its values.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which shows itself in a notebook. Write it to a file with ``savefig``.

    Examples
    --------
    >>> import numpy as np
    >>> import aaviz
    >>> points = np.random.default_rng(0).random((200, 2))
    >>> f = aaviz.QuasiInterpolant(points, np.sin(points.sum(axis=1)))
    >>> figure = aaviz.view.plot_map(f, ["east", "north", "height"])
    >>> figure.axes[0].get_xlabel()
    'east'
    """
    dim = len(f.bounds)
    if names is None:
        names = [f"x{k + 1}" for k in range(dim)] + ["value"]
    if f.values.ndim > 1 or f.values.dtype.kind == "c" or len(names) != dim + 1:
        raise ValueError(
            f"a map needs one real value a node and {dim + 1} names, got {list(names)}"
        )
    view = _View(f, names, grid_axes(f) if axes is None else axes)
    values = not_all_masked(f.grid(*view.lines))
    figure, (ax,) = new_figure(height=4 if dim == 1 else 6.4, width=8)
    if standard_error:
        view.errors(ax, f"standard error of {names[-1]}")
        view.label(ax, _title(view.cut(), view.suspects(ax)))
        return figure
    opacity = view.opacity()
    view.surface(ax, values, names[-1], _colour_limits(f), alpha=opacity)
    is_faded = dim > 1 and opacity.min() < 1
    faded = f"faded beyond {_FADE[0] * f.spacing:.3g} from the data" if is_faded else ""
    if dim == 1:
        view.dots(ax, f.nodes, f.values, names[-1], "viridis", _colour_limits(f))
    elif dim == 2 and len(f.nodes) <= _MARKED:
        across, up = f.nodes[:, view.order].T
        ax.plot(across, up, "k.", markersize=2, scalex=False, scaley=False)
    view.label(ax, _title(view.cut(), faded, view.suspects(ax)))
    return figure


@house_style()
def plot_survey(f: QuasiInterpolant, comparison: Comparison, names: Sequence[str]) -> Picture:
    """Return the figure of `DataExplorer`, with six maps in two rows.

    They show the data, the fit, SciPy's interpolant from `comparison`, the length of the fit's
    gradient, its held-out residuals, and its standard error.
    """
    dim = len(f.bounds)
    side = _CURVE_POINTS if dim == 1 else _MAP_POINTS
    is_slow = isinstance(f, SphereFit) and dim > 2
    view = _View(f, names, grid_axes(f, shape=None if is_slow else [side] * dim))
    figure, panels = new_figure(2, 3, height=6.2, width=11.5)
    data, fit, peer, gradient, residuals, errors = panels
    points, opacity = product_grid(view.lines), view.opacity()
    name, limits = names[-1], _colour_limits(f)

    view.dots(data, f.nodes, f.values, name, "viridis", limits)
    suspects = view.suspects(data)
    view.surface(fit, f.grid(*view.lines), name, limits, alpha=opacity)
    view.suspects(fit)
    view.surface(peer, comparison.peer(points), name, limits, alpha=opacity)

    partials = (f.grid(*view.lines, nu=nu) for nu in np.eye(dim, dtype=int).tolist())
    slope = f.slope(points) if isinstance(f, SphereFit) else np.sqrt(sum(p**2 for p in partials))
    steepest = _scale_end(slope, _SIZE_QUANTILE)
    view.surface(gradient, slope, "length of the gradient", (0, steepest), "magma", opacity)

    misses = comparison.residuals
    spread = _scale_end(misses, _RESIDUAL_QUANTILE)
    view.dots(residuals, comparison.points, misses, "residual", "PuOr", (-spread, spread))

    view.errors(errors, "standard error")
    gap = f.distance(points) / f.spacing
    if dim > 1 and gap.max() > _SPARSE > gap.min():
        across, up = (view.lines[k] for k in view.order[:2])
        errors.contour(across, up, view.pixels(gap), [_SPARSE], colors=RED, linewidths=1)
    sparse_share = f"too sparse (red): {np.mean(gap > _SPARSE):.1%}" if dim > 1 else ""

    titles = (
        _title(f"{len(f.nodes):,} nodes", suspects),
        "aaviz, middle section" if dim > 2 else "aaviz",
        f"SciPy: {comparison.peer_name}",
        "gradient",
        "held-out residuals",
        _title("error", sparse_share),
    )
    for ax, title in zip(panels, titles, strict=True):
        view.label(ax, title)
        # Beyond the first column, a y-label would run into the neighbour's colour bar.
        if dim > 1 and ax not in (data, gradient):
            ax.set_ylabel("")
    return figure


def _title(*parts: str) -> str:
    """Join those parts that are not empty."""
    return "; ".join(part for part in parts if part)


def _scale_end(values: Floats, quantile: float) -> float:
    """Return where a colour scale for the size of the values ends. It is 1 if that size is 0."""
    return float(np.quantile(np.abs(np.nan_to_num(values)), quantile)) or 1.0


def _colour_limits(f: QuasiInterpolant) -> tuple[float, float]:
    """Return the range of the colours. A few extreme values are clipped, as the bar then shows."""
    low, high = np.quantile(f.values, _VALUE_QUANTILES)
    return (low, high) if low < high else (f.values.min() - 1, f.values.max() + 1)


class _View:
    """Draws values on a fit's grid as a map, or in 1-D as a curve.

    `order` lists the coordinates: the one that runs across, the one that runs up, and then any
    others. `lines` holds the grid's coordinates along each axis, of those others only the middle.
    """

    def __init__(self, f: QuasiInterpolant, names: Sequence[str], axes: Sequence[Floats]) -> None:
        self._f, self._names, self.order = f, names, map_order(names[:-1])
        self.lines = list(axes)
        for k in self.order[2:]:
            middle = len(axes[k]) // 2
            self.lines[k] = axes[k][middle : middle + 1]

    def pixels(self, values: Floats) -> Floats:
        """Rearrange values on the grid into an image, whose rows run across the map."""
        arranged = values.reshape([len(x) for x in self.lines]).transpose(self.order)
        return arranged.reshape(len(arranged), -1).T

    def opacity(self) -> Floats:
        """Return the opacity at each grid point: 1 among the nodes, and less far from them."""
        gap = self._f.distance(product_grid(self.lines)) / self._f.spacing
        return np.interp(gap, _FADE, (1, _FAINTEST))

    def errors(self, ax: Axes, name: str) -> None:
        """Draw the fit's standard error, labelled `name`."""
        errors = grid_errors(self._f, self.lines)
        self.surface(ax, errors, name, (0, _scale_end(errors, _SIZE_QUANTILE)), "Blues")

    def suspects(self, ax: Axes) -> str:
        """Ring the places of suspect values, dropped or not. Returns a few words for the title.

        In 1-D the rings stand at the foot of the plot, and in 3-D they are those of all sections.
        """
        f = self._f
        points = f.suspect_points if isinstance(f, SphereFit) else f.gaussians().suspects
        if points is None or len(points) == 0:
            return ""
        ring: dict[str, Any] = {
            "color": RED,
            "fillstyle": "none",
            "markersize": 9,
            "markeredgewidth": 1.5,
            "path_effects": [withStroke(linewidth=3.5, foreground="white")],  # shows on any colour
            "scalex": False,
            "scaley": False,
        }
        if points.shape[1] == 1:
            foot = np.full(len(points), 0.03)  # of the plot's height
            ax.plot(points[:, 0], foot, "o", transform=ax.get_xaxis_transform(), **ring)
        else:
            ax.plot(*points[:, self.order[:2]].T, "o", **ring)
        return f"{len(points):,} suspect (ringed)"

    def cut(self) -> str:
        """Return the section's position for a title, as in "z = 0.5". Below 3-D it is empty."""
        return ", ".join(f"{self._names[k]} = {self.lines[k][0]:.4g}" for k in self.order[2:])

    def surface(
        self,
        ax: Axes,
        values: Floats,
        name: str,
        limits: tuple[float, float],
        colours: str = "viridis",
        alpha: Floats | None = None,
    ) -> None:
        """Draw values on the grid. `limits` is the colours' range, and `alpha` their opacity."""
        if len(self.lines) == 1:
            ax.plot(self.lines[0], values, color=BLUE)
            ax.set_ylabel(_short(name), parse_math=False)
            return
        # Each pixel is centred on its grid point, so the image reaches half a step beyond the grid.
        extent: Any = []
        for x in (self.lines[k] for k in self.order[:2]):
            step = (x[-1] - x[0]) / (len(x) - 1) if x[-1] != x[0] else 1
            extent += [x[0] - step / 2, x[-1] + step / 2]
        image = ax.imshow(self.pixels(values), colours, origin="lower", extent=extent)
        if alpha is not None:  # Fading by a white image on top leaves the colour bar as it is.
            veil = np.ones((*self.pixels(alpha).shape, 4))
            veil[..., 3] = 1 - self.pixels(alpha)
            ax.imshow(veil, origin="lower", extent=extent)
        self._finish(ax, image, values, name, limits)

    def dots(
        self,
        ax: Axes,
        points: Floats,
        values: Floats,
        name: str,
        colours: str,
        limits: tuple[float, float],
    ) -> None:
        """Draw values at scattered points, as dots that are smaller the more there are."""
        rows = np.random.default_rng(0).permutation(len(points))[:_MOST_DOTS]
        size = float(np.clip(_INK / len(rows), *_DOT_AREAS))
        if points.shape[1] == 1:
            ax.scatter(points[rows, 0], values[rows], size / 3, "black", linewidths=0)
            ax.set_ylabel(_short(name), parse_math=False)
            return
        across, up = self.order[:2]
        dots = ax.scatter(
            points[rows, across], points[rows, up], size, values[rows], cmap=colours, linewidths=0
        )
        ax.set(xlim=self._f.bounds[across], ylim=self._f.bounds[up])
        # The middle of the diverging colour map PuOr is nearly white, so its dots need a grey
        # background.
        ax.set_facecolor("#dddddd" if colours == "PuOr" else "white")
        self._finish(ax, dots, values, name, limits)

    def _finish(
        self, ax: Axes, colours: Any, values: Floats, name: str, limits: tuple[float, float]
    ) -> None:
        """Set a map's aspect ratio and the limits of the artist `colours`, and add a colour bar."""
        colours.set_clim(limits)
        width, height = np.ptp(self._f.bounds[self.order[:2]], axis=1)
        # A map is true to scale, unless it is very elongated or its axes have different units.
        is_to_scale = 1 / _MOST_ELONGATED < width / height < _MOST_ELONGATED and not self._f.rescale
        ax.set_aspect(1 if is_to_scale else "auto")
        ax.grid(False)
        extend = _clipped_ends(values, limits)  # The bar gets an arrow at those.
        bar = ax.figure.colorbar(colours, ax.inset_axes((1.03, 0, 0.04, 1)), extend=extend)
        bar.set_label(_short(name), parse_math=False)

    def label(self, ax: Axes, title: str) -> None:
        """Set the title, and label the axes with the names of the coordinates."""
        for axis, k in zip((ax.xaxis, ax.yaxis), self.order, strict=False):
            axis.set_label_text(_short(self._names[k]), parse_math=False)
            if len(self.lines) > 1 and counts_backwards(self._names[k], self.lines[k]):
                axis.set_inverted(True)  # West stays on the left, and south at the foot.
        ax.xaxis.set_major_locator(RoomyTicks(5))
        ax.locator_params("y", nbins=5)
        ax.set_title(title, loc="left", size=10.5, parse_math=False)


def _clipped_ends(values: Floats, limits: tuple[float, float]) -> str:
    """Name the limits that some values lie beyond, in Matplotlib's words."""
    below, above = np.any(values < limits[0]), np.any(values > limits[1])
    if below:
        return "both" if above else "min"
    return "max" if above else "neither"


def _short(name: str) -> str:
    """Shorten a name so that it fits beside a map."""
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
