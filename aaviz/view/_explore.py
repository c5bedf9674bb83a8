"""From an experiment to its explorer, and from a result to its picture."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..paper._results import Result, with_defaults
from ..paper._setting import given_nodes
from .drawing._canvas import new_figure
from .drawing._layout import checked_layout
from .drawing._style import house_style
from .experiments import EXPERIMENTS, _own
from .explorer._coupling import PAPER_COUPLINGS, Coupling, Discard
from .explorer._explorer import Explorer as Explorer  # from here, it knows every layout
from .explorer._lifetime import close_all
from .explorer._scenes import Scene

_DRAWING = ("kappa", "seed", "count", "grading")  # these do nothing but draw the nodes
_PLACING = ("h", "ratio", "radius", "width")  # these place drawn nodes too


def explore(experiment: Callable[..., Any], **parameters: Any) -> Explorer:
    """The explorer of an experiment of `aaviz.paper`, or of a function of your own.

    Parameters
    ----------
    experiment : function
        One of `aaviz.paper`, or your own `function(x, **parameters)`. That gets a flat array of
        probes x, and returns a dict for one panel, or a list of up to four. In each, an array
        like x is a curve, a number goes into the readout, and a string is a note.
    **parameters
        Where the experiment's keywords start. Your own function also takes these four:
    sliders : dict
        For each keyword to move, `(low, high)`, `(low, high, step)` or a list of values.
    window : (low, high)
        The range of x; by default (−1, 1).
    log : list of str
        Curves whose panel shows sizes, on a logarithmic axis.
    presets : dict
        Settings of the sliders, by name.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import aaviz
    >>> explorer = aaviz.view.explore(aaviz.paper.theta, degree=2)
    >>> explorer.set(degree=4)
    >>> explorer.result.max_remainder < 1e-10
    True
    >>> def power(x, k=2):
    ...     return {"xᵏ": x**k}
    >>> aaviz.view.explore(power, sliders={"k": (1, 9)}, window=(0, 2)).result
    <Curves: max |xᵏ| = 4>
    """
    if "sliders" in parameters:
        return _explore_own(experiment, **parameters)
    name = str(getattr(experiment, "__name__", experiment))
    if name not in EXPERIMENTS:
        raise ValueError(
            f"experiment must be one of {', '.join(map(repr, EXPERIMENTS))}, got {name!r}; "
            "a function of your own needs sliders="
        )
    described = EXPERIMENTS[name]
    arguments = vars(with_defaults(described.function, parameters))
    nodes, dim = given_nodes(arguments.get("nodes"), 1)
    dim = arguments.get("dim", 1) if nodes is None else dim
    controls, presets = described.controls(dim)
    couplings: list[Coupling] = [*PAPER_COUPLINGS, *described.couplings]
    if nodes is None:  # nodes that the mouse has moved give way to a new draw
        couplings.append(Discard("nodes", _DRAWING + _PLACING))
    else:
        for key in controls.keys() & set(_DRAWING):
            close_all(controls.pop(key))

    preview = described.previews.get(dim)
    if dim > 1 and (preview is None or dim > 2):  # too slow to follow a drag
        for control in controls.values():
            control.continuous_update = False
    start = {k: v for k, v in arguments.items() if k in controls or k in parameters}
    steps = None if described.steps is None else described.steps(dim)
    explorer = Explorer(
        described.function, controls, start, presets, couplings, preview=preview, steps=steps
    )
    if described.tools is not None:
        described.tools(explorer, dim)
    return explorer


def _explore_own(
    function: Callable[..., Any],
    /,
    *,
    sliders: Mapping[str, Any],
    window: Any = (-1, 1),
    log: Collection[str] = (),
    presets: Mapping[str, Mapping[str, Any]] | None = None,
    **parameters: Any,
) -> Explorer:
    own = _own.described(function, sliders, window, log, presets or {})
    controls, named = own.controls(1)
    arguments = vars(with_defaults(own.function, parameters))
    start = {k: v for k, v in arguments.items() if k in controls}
    fixed = {k: v for k, v in parameters.items() if k not in controls}
    return Explorer(own.function, controls, start | fixed, named, couplings=())


@house_style()
def plot(
    result: Result, axes: Axes | Sequence[Axes] | None = None, *, construction: bool = False
) -> Figure:
    """Draw the result of an experiment of `aaviz.paper`, on a new figure or on the given axes.

    Most results take two axes; given one, they draw their main panel alone. With `construction`,
    a new figure also shows what the approximation is made of, as its explorer does.
    """
    if construction:
        if axes is not None:
            raise ValueError("construction=True makes its own figure, so it takes no axes")
        scene = Scene(result)
        scene.draw(result)
        return scene.figure
    layout = checked_layout(result)
    count = len(layout.panels)
    if axes is None:
        stacked = result.x.ndim == 1 and count > 1 and layout.stacked
        axes = new_figure(*((2, 1, 4.6) if stacked else (1, count, 3.6)))[1]
    axes = [axes] if isinstance(axes, Axes) else list(axes)
    for panel, ax in zip(layout.panels, axes, strict=False):
        panel(result, ax)
    figure = axes[0].figure.figure
    assert isinstance(figure, Figure)
    return figure
