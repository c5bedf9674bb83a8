"""The cases of the battery: a layout of nodes, a field on them, and a flaw in its values.

Everything is made in the unit cube, and a box is that cube with its last axis shrunk, field and
all. A case's draw depends on its layout, dimension and count alone, so a flaw can be compared with
the same nodes without it.
"""

import itertools
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]  # not aaviz's own, since this file also runs beside earlier commits

BOXES = {"box 10 to 1": 0.1, "box 100 to 1": 0.01}  # and the length of the last axis
LAYOUTS = ("random", "lines", "clusters", "near repeats", "holes", "copied rows", *BOXES)
FIELDS = ("smooth", "rough", "one axis", "peak")
FLAWS = ("none", "jump", "kink", "zeros", "noisy corner", "faulty values")
COUNTS = (30, 300, 2000, 6000, 30_000, 200_000)
# Just below and above the sizes at which the fit first seeks noise and stops factorising, and
# around 30,000, where earlier releases stopped trying a model.
SWITCHES = (20, 21, 2900, 3100, 29_000, 31_000)
# Graded nodes crowd towards the origin, where these powers of the distance are singular.
POWERS = {"root": 0.5, "pole": -0.5}
GRADED_COUNTS = (60, 2000, 30_000)
_DECADES = (5, 3, 2)  # of that distance, in 1-D, 2-D and 3-D
_RELATIVE_NOISE = 0.01  # of the flaw "noise", which only they and the fine fields have
# These fields have detail of a few mean spacings, which a fit may take for noise.
FINE_FIELDS = ("cycle", "trend and cycle", "narrow lines")
_PERIOD, _LINE_WIDTH = 7, 1.5  # in mean spacings
TARGETS = 30_000  # so many that a jump among 200,000 nodes has a hundred within a spacing
FAR = 8  # mean spacings from the flaw
_NOISE = 0.1  # in the corner
_WAVES = 200  # of the rough field


class Case(NamedTuple):
    layout: str
    field: str
    flaw: str
    dim: int
    nodes: int


class Sample(NamedTuple):
    points: Floats
    values: Floats
    targets: Floats
    truth: Floats
    measured: Floats  # the truth with the noise of a new measurement
    far: NDArray[np.bool_]  # which targets lie more than `FAR` spacings from the flaw


def all_cases() -> list[Case]:
    """The full cross, the switches, graded nodes and fine fields. Some need two axes."""
    crossed = itertools.product(LAYOUTS, FIELDS, FLAWS, (1, 2, 3), COUNTS)
    switches = itertools.product(("random",), FIELDS, FLAWS, (1, 2, 3), SWITCHES)
    graded = itertools.product(("graded",), POWERS, ("none", "noise"), (1, 2, 3), GRADED_COUNTS)
    fine = itertools.product(LAYOUTS, FINE_FIELDS, ("none", "noise"), (1, 2, 3), COUNTS[1:])
    cases = itertools.starmap(Case, [*crossed, *switches, *graded, *fine])
    return [c for c in cases if c.dim > 1 or not {"lines", "one axis", *BOXES} & set(c)]


def quick_cases() -> list[Case]:
    """Every flaw of a smooth field in the plane, and a fixed twentieth of the other small cases.

    The peak is always tried at the switches, and in the boxes with and without a jump. So are
    all small graded cases, and the fine fields on 2,000 random nodes.
    """

    def is_core(case: Case) -> bool:
        if case.layout == "graded":
            return case.nodes < GRADED_COUNTS[-1]
        if case.field in FINE_FIELDS:
            return (case.layout, case.nodes) == ("random", 2000)
        if case.field == "peak" and case.layout in BOXES:
            return case.nodes == 6000 and case.flaw in ("none", "jump")
        if case.field == "peak":
            return case.nodes in SWITCHES and case.flaw == "none" and case.dim > 1
        large = case.nodes == COUNTS[-1] and case.layout == "random"
        return (case.field, case.dim) == ("smooth", 2) and (case.nodes == 6000 or large)

    def is_drawn(case: Case) -> bool:
        is_small = case.nodes <= (6000 if case.dim == 3 else 30_000)
        return is_small and _number(case) % 20 == 0

    return [case for case in all_cases() if is_core(case) or is_drawn(case)]


def sample(case: Case) -> Sample:
    """The nodes and values of a case, and targets among the nodes with the truth there."""
    rng = np.random.default_rng(_number((case.layout, case.dim, case.nodes)))
    points, targets = _layout(case, rng)
    values, _ = _flawed(case, points)
    truth, distance = _flawed(case, targets)
    measured = truth
    if case.flaw == "noisy corner":
        values = values + _NOISE * rng.normal(size=len(points)) * (_from_corner(points) == 0)
        measured = truth + _NOISE * rng.normal(size=len(targets)) * (distance == 0)
    if case.flaw == "noise":
        values = values * (1 + _RELATIVE_NOISE * rng.normal(size=len(points)))
        measured = truth * (1 + _RELATIVE_NOISE * rng.normal(size=len(targets)))
    if case.flaw == "faulty values":  # 1 %, and at most 20, so that some targets are far from all
        faulty = rng.choice(len(points), np.clip(len(points) // 100, 1, 20), replace=False)
        values[faulty] += rng.choice([-1, 1], len(faulty)) * rng.uniform(1, 5, len(faulty))
        distance = np.linalg.norm(targets[:, None] - points[faulty], axis=2).min(axis=1)
    far = distance > FAR * case.nodes ** (-1 / case.dim)
    if case.layout == "copied rows":  # up to four copies, whose coordinates differ in late digits
        rows = np.repeat(np.arange(len(points)), rng.integers(1, 5, len(points)))
        points, values = points[rows] + 1e-8 * rng.normal(size=(len(rows), case.dim)), values[rows]
    sides = np.append(np.ones(case.dim - 1), BOXES.get(case.layout, 1))
    return Sample(points * sides, values, targets * sides, truth, measured, far)


def _number(words: tuple[str | int, ...]) -> int:
    """A fixed number without pattern; `hash` differs from process to process."""
    return zlib.crc32(repr(tuple(words)).encode())


def _layout(case: Case, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The nodes and the targets. Targets follow clusters, and lie in holes and between lines."""
    count, dim = case.nodes, case.dim
    points, targets = rng.random((count, dim)), rng.random((TARGETS, dim))
    if case.layout == "lines":  # along the last axis, with nodes some 16 times as close on them
        tops = rng.random((max(round(count ** (1 - 1 / dim) / 4), 4), dim - 1))
        points[:, :-1] = tops[np.arange(count) % len(tops)]
    if case.layout == "clusters":  # two thirds of the nodes lie in five clusters
        centres, widths = rng.uniform(0.2, 0.8, (5, dim)), np.geomspace(0.005, 0.05, 5)
        for x in (points[count // 3 :], targets[TARGETS // 3 :]):
            cluster = rng.integers(5, size=len(x))
            x[:] = centres[cluster] + widths[cluster, None] * rng.normal(size=x.shape)
    if case.layout == "graded":  # the same number of nodes in each decade of the distance from 0
        shares = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count
        for x, share in ((points, shares), (targets, rng.random(TARGETS))):
            x *= (10 ** (-_DECADES[dim - 1] * share) / np.linalg.norm(x, axis=1))[:, None]
    if case.layout == "near repeats":  # five readings at each station
        points = points[np.arange(count) // 5] + 1e-6 * rng.normal(size=points.shape)
    if case.layout == "holes":
        centres, points = rng.uniform(0.15, 0.85, (2, dim)), rng.random((3 * count, dim))
        radius = (0.02, 0.1, 0.2)[dim - 1]
        points = points[np.linalg.norm(points[:, None] - centres, axis=2).min(axis=1) > radius]
    return points[:count], targets


def _field(name: str, x: Floats, spacing: float) -> Floats:
    if name in FINE_FIELDS:
        along = x.sum(axis=1) / np.sqrt(x.shape[1])  # the diagonal
        if name == "narrow lines":
            widths = (along[:, None] - [0.31, 0.62, 0.83]) / (_LINE_WIDTH * spacing)
            return 0.2 * _field("smooth", x, spacing) + np.exp(-(widths**2)).sum(axis=1)
        cycle = np.sin(2 * np.pi * along / (_PERIOD * spacing))
        return cycle if name == "cycle" else _field("smooth", x, spacing) + cycle / 10
    if name in POWERS:  # scaled to at most 1 on graded nodes
        r, nearest = np.linalg.norm(x, axis=1), 10.0 ** -_DECADES[x.shape[1] - 1]
        return r ** POWERS[name] / max(nearest ** POWERS[name], 1)
    if name == "one axis":
        return np.exp(-3 * x[:, -1])
    if name == "smooth":
        return np.sin(4 * x[:, 0] + (x[:, 1:] ** 2).sum(axis=1)) * np.exp(-x[:, -1])
    if name == "peak":  # a Gaussian, which has faded to e⁻⁹ at the faces
        return np.exp(-36 * ((x - 0.5) ** 2).sum(axis=1))
    # Waves of all lengths, with amplitudes like those of terrain.
    rng, total = np.random.default_rng(0), np.zeros(len(x))
    for wavenumber in np.geomspace(3, 3e5 if x.shape[1] == 1 else 3000, _WAVES):
        direction = rng.normal(size=x.shape[1])
        phase = wavenumber * x @ direction / np.linalg.norm(direction) + rng.uniform(0, 2 * np.pi)
        total += 0.3 * wavenumber**-0.8 * np.sin(phase)
    return total


def _flawed(case: Case, x: Floats) -> tuple[Floats, Floats]:
    """The field with the flaws that belong to it, and each point's distance from them."""
    u = _field(case.field, x, case.nodes ** (-1 / case.dim))
    normal = np.array([1, 0.4, 0.2])[: case.dim]
    across = (x - 0.47) @ normal / np.linalg.norm(normal)  # the signed distance from a plane
    if case.flaw == "jump":
        return u + (across > 0), np.abs(across)
    if case.flaw == "kink":
        return u + np.abs(across), np.abs(across)
    if case.flaw == "zeros":  # as rain is: nothing on one side, and rising from 0 on the other
        return np.maximum(across, 0) * (2 + u), np.abs(across)
    if case.flaw == "noisy corner":
        return u, _from_corner(x)
    return u, np.full(len(x), np.inf)


def _from_corner(x: Floats) -> Floats:
    """The distance from the corner in which all coordinates are above 0.6."""
    return np.linalg.norm(np.maximum(0.6 - x, 0), axis=1)
