"""The checks for a potential over a body in which the quasi-interpolant does not hold."""

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning, format_point
from .._common.samples import Gaussians
from .._common.warning import warn
from ..basics._gaps import probe_gaps
from ..lattices._series import Series
from ..partitions._expansion import Expansion
from ._bodies import Body

# The warning is given if more than this share of both the box and the mass lies far from the nodes
# or is masked. The value is an empirical choice.
_EMPTY_SHARE = 0.05
_THETA_PROBES = 400
_HOLE_PROBES = 100_000  # These find a hole of a ten-thousandth of the body's box.
_ON_FACE = 0.1  # About this share of the probes lies on each face of the box.
_FAR_WIDTHS = 2  # Mu is a guess beyond this many widths of its Gaussians from the nodes.
# Θ counts as fallen off where |Θ − 1| is this many times its median over the nodes, but within
# these limits. The values are empirical choices.
_FALLEN, _FALLEN_LIMITS = 100, (1e-6, 0.1)


def require_defined(
    nodes: Floats, gaussians: Gaussians[Series] | Gaussians[Expansion], body: Body
) -> None:
    """Raise if the body reaches where the quasi-interpolant has no value."""
    if gaussians.defined is None:
        return
    probes = _probes_in(body, _HOLE_PROBES)
    if not (defined := gaussians.defined(probes)).all():
        raise ValueError(
            f"the body reaches {format_point(probes[defined.argmin()])}, which is so far from the "
            "nodes that f has no value there. " + _remedy(nodes, "pass a domain= that they fill")
        )


def check_filled(nodes: Floats, gaussians: Gaussians[Series] | Gaussians[Expansion]) -> None:
    """Warn if much of the mass in the nodes' box lies far from them, or where the fit is masked."""
    low, extent = nodes.min(axis=0), np.ptp(nodes, axis=0)
    gaps = probe_gaps(KDTree((nodes - low) / extent, balanced_tree=False), whole_box=True)
    probes, empty = low + extent * gaps.places, gaps.empty
    if gaussians.masked is not None:
        empty |= gaussians.masked(probes)
    if empty.mean() < _EMPTY_SHARE:
        return
    sizes = [np.abs(part(probes)) for part in gaussians.components]
    if any(size[empty].sum() > _EMPTY_SHARE * size.sum() for size in sizes):
        warn(
            f"{empty.mean():.0%} of the data's box is far from all nodes or masked, and the fit is "
            "not small there. The potential counts that guess as mass. "
            + _remedy(nodes, "pass domain= to say where the body is"),
            AccuracyWarning,
        )


def check_theta(
    nodes: Floats, gaussians: Gaussians[Series] | Gaussians[Expansion], body: Body
) -> None:
    """Warn if the body reaches where scattered centres do not hold, and u is not small there."""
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
            warn(
                f"the partition of f falls off within the body: Θ − 1 is "
                f"{theta[lost.argmax()] - 1:.2g} at {format_point(probes[lost.argmax()])}, and "
                "the mass there is wrong by that share. "
                + _remedy(nodes, "pass a domain= in which Θ is near 1"),
                AccuracyWarning,
            )
            return
        guessed = size * far
        if guessed.max() > _EMPTY_SHARE * size.max():
            warn(
                f"the body reaches {format_point(probes[guessed.argmax()])}, which is far from all "
                "nodes, and the potential counts the guess of f there as mass. "
                + _remedy(nodes, "pass a domain= that the nodes fill"),
                AccuracyWarning,
            )
            return


def _probes_in(body: Body, count: int) -> Floats:
    """Draw so many points in the body's box, some of them on its faces, and keep those in it."""
    shape = (count, len(body.box))
    shares = np.random.default_rng(0).uniform(-_ON_FACE, 1 + _ON_FACE, shape).clip(0, 1)
    probes = body.box[:, 0] + shares * np.ptp(body.box, axis=1)
    return body.corner + (probes if body.is_box else probes[body.inside(probes)])


def _remedy(nodes: Floats, with_domain: str) -> str:
    """Return the advice of a warning. From 4-D on, `potential` takes no domain."""
    return "Add nodes there" if nodes.shape[1] > 3 else f"Add nodes there, or {with_domain}"
