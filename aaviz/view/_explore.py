"""From an experiment to its explorer, and from a result to its picture."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..paper._own_nodes import given_nodes
from ..paper._results import Result, with_defaults
from .drawing._canvas import new_figure
from .drawing._layout import checked_layout
from .drawing._users_axes import drawing_on
from .experiments import EXPERIMENTS
from .experiments._own import OwnExperiment, own_controls
from .explorer._coupling import PAPER_COUPLINGS, Coupling, Discard

# The public Explorer is taken from this module, so that every experiment's layout is registered.
from .explorer._explorer import Explorer as Explorer
from .explorer._lifetime import close_all, family
from .explorer._scenes import Scene

# Parameters that only govern how nodes are generated. With the user's own nodes they have no
# effect, and get no control.
_NODE_ONLY = ("kappa", "seed", "count", "grading")
# Parameters that move the generated nodes, but have other effects too.
_NODE_PLACING = ("h", "ratio", "radius", "width")


def explore(experiment: Callable[..., Any], **parameters: Any) -> Explorer:
    """Make the explorer of an experiment of `aaviz.paper`, or of a function of your own.

    Parameters
    ----------
    experiment : callable
        An experiment of `aaviz.paper`, or your own ``function(x, **parameters)``. Your function
        gets a flat array of probes x, and returns a dict for one panel, or a list of up to four
        dicts. In each, an array of the shape of x is a curve, a number goes into the readout, a
        string is a note, and a DataFrame is shown as a table. Arrays of the shape (m, 2), such as
        nodes, are drawn as dots in a panel of their own. A ValueError that the function raises
        after a move is shown as a message.
    **parameters
        The initial values of the experiment's keywords. Those without a control stay fixed.
        For a function of your own, six more keywords describe the explorer:

        ``sliders`` (dict, required)
            For each keyword to move, a tuple ``(low, high)`` or ``(low, high, step)``, or a list
            of values, each of which may be a pair ``("label", value)``. A tuple of integers gives
            a slider of integers, and ``(low, high, "log")`` a logarithmic one.
        ``window`` (pair of floats)
            The range of x, by default (−1, 1).
        ``log`` (str or list of str)
            The names of curves whose panel shows absolute values on a logarithmic axis.
        ``log_x`` (bool)
            Whether the x-axis is logarithmic, and the probes with it. The window must be above 0.
        ``limits`` (dict of str to pair of floats)
            By the name of a curve, a fixed range for the y-axis of its panel.
        ``presets`` (dict of str to dict)
            Named settings of the sliders.

    Returns
    -------
    Explorer
        A widget, which shows itself as the last value of a notebook's cell.

    Raises
    ------
    ValueError
        If the experiment refuses the initial parameters, if it has more than two dimensions to
        draw, or if a function of your own comes without ``sliders``.

    See Also
    --------
    plot : Draw one result, without controls.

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
    if nodes is None:
        # Nodes that were moved with the mouse are discarded when a control generates new ones.
        couplings.append(Discard("nodes", _NODE_ONLY + _NODE_PLACING))
    else:
        for key in controls.keys() & set(_NODE_ONLY):
            close_all(family(controls.pop(key)))

    preview = described.previews.get(dim)
    too_slow_for_a_drag = dim > 2 or (dim == 2 and preview is None)
    if too_slow_for_a_drag:  # Draw only when the slider is released.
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
    """Make the explorer of a user's own function. `explore` describes the arguments."""
    # These two describe the explorer only if they are no parameters of the function.
    log_x, limits = (
        None if name in inspect.signature(function).parameters else parameters.pop(name, None)
        for name in ("log_x", "limits")
    )
    experiment = OwnExperiment(function, window, log, log_x or False, limits or {})
    controls, start = own_controls(function, sliders, presets or {}, parameters)
    named = {name: dict(preset) for name, preset in (presets or {}).items()}
    return Explorer(experiment, controls, start, named, couplings=())


def plot(
    result: Result, axes: Axes | Sequence[Axes] | None = None, *, construction: bool = False
) -> Figure:
    """Draw the result of an experiment of `aaviz.paper`.

    Parameters
    ----------
    result : result of an experiment
        What a function such as `aaviz.paper.theta` returned, in 1-D or 2-D.
    axes : matplotlib.axes.Axes or sequence of Axes, optional
        Where to draw the panels, in order; by default on a new figure. Most results have two
        panels. With one Axes, only the main panel is drawn. Your Matplotlib settings hold there.
    construction : bool, default False
        Whether to add the panels that show what the approximation is made of, as its explorer
        does. This makes a new figure, so it cannot be combined with `axes`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the panels. A new one shows itself in a notebook, and is not
        managed by pyplot; write it to a file with its method ``savefig``.

    Examples
    --------
    >>> import aaviz
    >>> figure = aaviz.view.plot(aaviz.paper.theta(degree=2))
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['Θ − 1', 'remainder']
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
        if stacked:
            _, axes = new_figure(rows=2, height=4.6)
        else:
            _, axes = new_figure(columns=count, height=3.6)
    axes = [axes] if isinstance(axes, Axes) else list(axes)
    with drawing_on(axes):
        for panel, ax in zip(layout.panels, axes, strict=False):
            panel(result, ax)
    figure = axes[0].figure.figure  # The second step leads out of a subfigure.
    assert isinstance(figure, Figure)
    return figure
