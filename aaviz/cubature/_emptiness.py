"""The checks for a potential over a body in which the quasi-interpolant does not hold."""

import numpy as np
from scipy import special
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._common.arrays import Bools, Floats
from .._common.checks import format_point
from .._common.samples import Gaussians
from ..basics._cells import product_grid
from ..basics._gaps import probe_gaps
from ..lattices._series import Series
from ..partitions._expansion import Expansion
from ._bodies import Body

# Where no reason is given, a value is an empirical choice.
# A domain is asked for if more than this share of both the box and the mass has no nodes.
_EMPTY_SHARE = 0.02
_BY_CHANCE = 8  # Random nodes leave gaps that would hold up to this many of them in all.
_CORNER_NODES = 24  # This many nodes show how dense the nodes are next to a corner.
_UNLIKELY = 1e-4  # Corners count as cut off if random nodes leave them so empty this rarely.
_GUESSED = 0.05  # Far from its nodes, Mu counts as faded below this share of its peak.
_THETA_PROBES = 400
_HOLE_PROBES = 100_000  # These find a hole of a ten-thousandth of the body's box.
_ON_FACE = 0.1  # About this share of the probes lies on each face of the box.
_FAR_WIDTHS = 2  # Mu is a guess beyond this many widths of its Gaussians from the nodes.
# Θ counts as fallen off where |Θ − 1| is this many times its median over the nodes, but within
# these limits.
_FALLEN, _FALLEN_LIMITS = 100, (1e-3, 0.1)


def require_defined(gaussians: Gaussians[Series] | Gaussians[Expansion], body: Body) -> None:
    """Raise if the body reaches where the quasi-interpolant has no value."""
    if gaussians.defined is None:
        return
    probes = _probes_in(body, _HOLE_PROBES)
    if not (defined := gaussians.defined(probes)).all():
        raise ValueError(
            f"the body reaches {format_point(probes[defined.argmin()])}, which is so far from the "
            "nodes that f has no value there. Add nodes there, or pass a domain= that they fill"
        )


def require_filled(nodes: Floats, gaussians: Gaussians[Series] | Gaussians[Expansion]) -> None:
    """Raise if the nodes do not fill their box or the fit is masked, and there is mass there."""
    low, extent = nodes.min(axis=0), np.ptp(nodes, axis=0)
    places, empty = _empty_places((nodes - low) / extent)
    probes = low + extent * places
    if gaussians.masked is not None:
        empty |= gaussians.masked(probes)
    if empty.mean() < _EMPTY_SHARE:
        return
    for part in gaussians.components:
        size = np.abs(part(probes))
        if size[empty].sum() > _EMPTY_SHARE * size.sum():
            raise ValueError(
                f"the nodes do not fill their box: {empty.mean():.0%} of it or more is empty or "
                "masked, and the density has not faded there. Pass domain= to say where the body "
                "is, as a Ball, a predicate, or a Box if f is to be continued over all of it"
            )


def _empty_places(nodes: Floats) -> tuple[Floats, Bools]:
    """Return random places in the unit cube, and which of them its nodes leave empty."""
    # Copies count once. They are the nodes that agree along a random direction.
    direction = np.random.default_rng(0).random(nodes.shape[1])
    nodes = nodes[np.unique((nodes * direction).sum(axis=1), return_index=True)[1]]
    # Each axis is as long as it has distinct coordinates, so that the rows of a grid leave no gaps.
    sides = np.array([len(np.unique(column)) for column in nodes.T])
    tree = KDTree(nodes * sides, balanced_tree=False)
    gaps = probe_gaps(tree, whole_box=True)
    # Only the nodes that are nearest to some place count, so that a tight cluster counts as few.
    count = len(np.unique(tree.query(gaps.places)[1]))
    places, in_gap = gaps.places / sides, gaps.empty & (gaps.empty.mean() * count > _BY_CHANCE)
    return places, in_gap | _in_cut_corner(nodes, places)


def _in_cut_corner(nodes: Floats, places: Floats) -> Bools:
    """Return which places lie in corners of the unit cube that are emptier than chance allows.

    This finds a disc or a triangle of so few nodes that no place is far from all of them. The
    points within the distance s of a corner, summed over the axes, form a simplex whose volume is
    proportional to sⁿ. Let s₁ and s_k belong to the nearest and the k-th nearest node. For random
    nodes of any density, −(k − 1) log(1 − (s₁/s_k)ⁿ) is exponentially distributed, so its sum over
    the corners has a gamma distribution.
    """
    dim, k = nodes.shape[1], min(_CORNER_NODES, len(nodes))
    corners = product_grid([np.array([0.0, 1.0])] * dim)
    first, last = KDTree(nodes, balanced_tree=False).query(corners, [1, k], p=1)[0].T
    ratio = np.divide(first, last, out=np.zeros(len(first)), where=first < last)
    surprise = -(k - 1) * np.log1p(-(ratio**dim)).sum()
    is_cut = special.gammaincc(len(corners), surprise) < _UNLIKELY
    return is_cut & (cdist(places, corners, "cityblock") < first).any(axis=1)


def require_partition(
    nodes: Floats, gaussians: Gaussians[Series] | Gaussians[Expansion], body: Body
) -> None:
    """Raise if the body reaches where scattered centres do not hold, and u is not small there."""
    if gaussians.theta is None:
        return
    probes = _probes_in(body, _THETA_PROBES)
    theta = gaussians.theta(probes)
    usual = np.median(np.abs(gaussians.theta(nodes[:: 1 + len(nodes) // _THETA_PROBES]) - 1))
    limit = np.clip(_FALLEN * usual, *_FALLEN_LIMITS)
    # Θ is continued into a hole of the nodes, so it can be 1 where Mu is only a guess.
    far = KDTree(nodes).query(probes)[0] > _FAR_WIDTHS * gaussians.margin.max()
    if np.all(np.abs(theta - 1) <= limit) and not far.any():
        return
    for part in gaussians.components:
        size = np.abs(part(probes))
        # Mu is about Θ·u. Where Θ is 0, nothing is known of u, and it may be as large as anywhere.
        u = np.divide(size, np.abs(theta), out=np.full_like(size, size.max()), where=theta != 0)
        lost = u * np.abs(theta - 1)
        if lost.max() > limit * u.max():
            raise ValueError(
                f"the partition of f falls off within the body: Θ − 1 is "
                f"{theta[lost.argmax()] - 1:.2g} at {format_point(probes[lost.argmax()])}, and "
                "the mass there would be wrong by that share. Add nodes there, or pass a domain= "
                "in which Θ is near 1"
            )
        guessed = size * far
        if guessed.max() > _GUESSED * size.max():
            raise ValueError(
                f"the body reaches {format_point(probes[guessed.argmax()])}, which is far from all "
                "nodes, so that f is only a guess there. Add nodes there, or pass a domain= that "
                "the nodes fill"
            )


def _probes_in(body: Body, count: int) -> Floats:
    """Draw so many points in the body's box, some of them on its faces, and keep those in it."""
    shape = (count, len(body.box))
    shares = np.random.default_rng(0).uniform(-_ON_FACE, 1 + _ON_FACE, shape).clip(0, 1)
    probes = body.box[:, 0] + shares * np.ptp(body.box, axis=1)
    return body.corner + (probes if body.is_box else probes[body.inside(probes)])
