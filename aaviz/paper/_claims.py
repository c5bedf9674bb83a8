"""Numerical tests of the paper's quantitative statements, on many random draws of the nodes."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import integer
from .._common.progress import progress_bar
from ..partitions._refinement import refinement_mask
from ._gridded import gridded
from ._scales import two_scales
from ._table import KAPPA, PUBLISHED, drawn_errors
from ._theta import local_problem, theta

# The fractions of its cases that must pass for a statement to hold, and to hold in part. These,
# like the ranges in `_claims`, are our own conventions and not the paper's.
HOLDS, IN_PART = 0.9, 0.1


@dataclass(frozen=True)
class _Claim:
    """One statement of the paper, and how to test it.

    `values` computes one number for each case, and `measure` says in words what that number is.
    A case passes if it lies from `low` to `high`. `proved` marks what the paper proves, as opposed
    to what it observes.
    """

    statement: str
    measure: str
    values: Callable[[], ArrayLike]
    low: float = -np.inf
    high: float = np.inf
    proved: bool = False


def verdict(share: float, proved: bool) -> str:
    """Return the verdict when this share of the cases pass. A proved statement must pass all."""
    if share >= (1 if proved else HOLDS):
        return "holds"
    return "holds in part" if share >= IN_PART else "does not hold"


def check_claims(*, draws: int = 100) -> pd.DataFrame:
    """Test the paper's quantitative statements on many random draws of the nodes.

    A case is one draw of the nodes at one setting. A statement holds if at least 90 % of its cases
    pass, or all of them if the paper proves it. It holds in part if at least 10 % pass.

    Parameters
    ----------
    draws : int
        The number of draws for each setting, at least 2. The time taken grows in proportion.

    Returns
    -------
    pandas.DataFrame
        One row for each `statement`. `measure` says what is computed in each case, ``passes at``
        gives the range in which it passes, and `median` is its median over the `cases`. `share`
        is the fraction that pass. `verdict` is "holds", "holds in part" or "does not hold".
    """
    claims, rows = list(_claims(range(integer("draws", draws, 2)))), []
    with progress_bar("claims", len(claims)) as bar:
        for claim in claims:
            values = np.ravel(claim.values())
            share = float(np.mean((claim.low <= values) & (values <= claim.high)))
            if claim.low > -np.inf:
                span = f"{claim.low:g} to {claim.high:g}"
            else:
                span = f"≤ {claim.high:g}"
            rows.append(
                {
                    "statement": claim.statement,
                    "measure": claim.measure,
                    "passes at": span,
                    "median": np.median(values),
                    "cases": len(values),
                    "share": share,
                    "verdict": verdict(share, claim.proved),
                }
            )
            bar.update()
    return pd.DataFrame(rows)


def _claims(seeds: range) -> Iterator[_Claim]:
    """Yield the claims. Nothing is computed until the `values` of a claim are called for."""

    @functools.cache
    def remainders(size: int, degree: int, D0: float = 1.5) -> Floats:
        """Return the largest remainder of Θ for each seed, in units of the saturation level."""
        runs = [theta(sigma_size=size, degree=degree, D0=D0, seed=seed) for seed in seeds]
        return np.array([run.max_remainder / run.saturation_level for run in runs])

    @functools.cache
    def table(D: float) -> Floats:
        return drawn_errors(D, KAPPA, len(seeds))

    @functools.cache
    def lemmas() -> Floats:
        """Return a row for each case, with the ratios of ω and of r to their bounds."""
        runs = [
            local_problem(degree=L, sigma_size=n, seed=s)
            for L, n in ((1, 1), (2, 3))
            for s in seeds
        ]
        # The computed ω and √r contain round-off, so each bound gets an allowance for it.
        of_omega = [(abs(r.error) / (r.bound + 1e-15)).max() for r in runs]
        return np.c_[of_omega, [r.r / (np.sqrt(r.r_bound) + 1e-14) ** 2 for r in runs]]

    def orders(order: int) -> list[float]:
        """Return the observed order of the RMS error for each seed. The figures have D = N."""
        pairs = (
            [gridded(order=order, D=order, h=h, seed=s) for h in (1 / 32, 1 / 64)] for s in seeds
        )
        return [np.log2(coarse.rms_error / fine.rms_error) for coarse, fine in pairs]

    def gains(size: int, last: int) -> Floats:
        """Return the factor gained with each degree, as a geometric mean from L = 1 to `last`."""
        return (remainders(size, 1) / remainders(size, last)) ** (1 / (last - 1))

    def scales(split: Literal["collar", "paper"]) -> list[float]:
        """Return max |Θ−1| over its predicted level, as H cycles through 1/2, 1/3 and 1/4."""
        runs = (two_scales(ratio=1 / (2 + seed % 3), split=split, seed=seed) for seed in seeds)
        return [run.max_error / run.level for run in runs]

    for figure, order in ((1, 2), (2, 4)):
        yield _Claim(
            f"The operator of Figure {figure} has order {order}",
            "observed order of the RMS error, h = 1/32 to 1/64",
            functools.partial(orders, order),
            order - 0.4,
            order + 0.4,
        )
    yield _Claim(
        "Table 1 shows order 2",
        "observed order, h = 2⁻⁴ to 2⁻⁸",
        lambda: [np.log2(abs(table(D)[:, 0] / table(D)[:, -1])) / 4 for D in PUBLISHED],
        1.9,
        2.1,
    )
    yield _Claim(
        "Table 1's values are those of a random draw",
        "distance of each published value from our mean, in standard deviations",
        lambda: [abs(table(D).mean(0) - row) / table(D).std(0) for D, row in PUBLISHED.items()],
        high=3,
    )
    for size, last, gain in ((1, 4, 10), (3, 3, 100), (5, 3, 100)):
        yield _Claim(
            f"With |Σ| = {size}, each degree gains a factor {gain}",
            f"mean gain in the remainder, L = 1 to {last}",
            functools.partial(gains, size, last),
            gain / 2,
            gain * 2,
        )
    for figure, size, degree in ((7, 3, 4), (9, 5, 3), (9, 5, 4)):
        yield _Claim(
            f"Saturation dominates in Figure {figure} at L = {degree}",
            "max remainder / saturation level",
            functools.partial(remainders, size, degree),
            high=1,
        )
    yield _Claim(
        "Lemma 6.2 bounds ω", "max |ω| / bound", lambda: lemmas()[:, 0], high=1, proved=True
    )
    yield _Claim("Lemma 6.4 bounds r", "r / bound", lambda: lemmas()[:, 1], high=1, proved=True)
    yield _Claim(
        "The error hardly depends on D₀ (Remark 6.1)",
        "largest / least remainder for D₀ = 0.5, 1, 1.5 at |Σ| = 5, L = 2",
        lambda: 10 ** np.ptp(np.log10([remainders(5, 2, D0) for D0 in (0.5, 1.0, 1.5)]), axis=0),
        high=10,
    )
    yield _Claim(
        "C simplifies at D₀ = D/2 (Remark 6.1)",
        "terms left in the symbolic difference, β, γ ≤ 2",
        _simplified_C,
        high=0,
        proved=True,
    )
    yield _Claim(
        "The refinement relation is accurate to exp(−π²D(1−H²))",
        "max error / that level, for D = 1, 2, 3 and H = 1/2, 1/3, 1/4",
        _refinement_errors,
        high=3,
        proved=True,
    )
    wording: dict[Literal["collar", "paper"], str] = {
        "paper": "with the node split as printed",
        "collar": "when nodes in the collar also serve the coarse scale",
    }
    for split, how in wording.items():
        yield _Claim(
            f"Two scales reach that level at a modest degree (Theorem 6.1) {how}",
            "max |Θ−1| / exp(−π²D(1−H²)) at |Σ| = 5, L = 4",
            functools.partial(scales, split),
            high=10,
        )


def _simplified_C() -> list[int]:
    """Compare C_{β,γ} at D₀ = D/2 with the simplified form in Remark 6.1, for β, γ ≤ 2.

    Returns the number of terms in each symbolic difference, which is 0 if the two agree.
    """
    import sympy

    from ..symbolic import C, S, apply_operator

    (x, y, s, t), D = sympy.symbols("x y s t"), sympy.Symbol("D", positive=True)
    core, terms = sympy.exp(4 * x * y / D), []
    for beta, gamma in np.ndindex(3, 3):
        operator = S(beta, -sympy.sqrt(D) * s) * S(gamma, -sympy.sqrt(D) * t)
        stated = apply_operator(operator, (s, t), core, (x, y))
        difference = sympy.expand((C(beta, gamma, x, y, D, D / 2) - stated) / core)
        terms.append(0 if difference == 0 else len(sympy.Add.make_args(difference)))
    return terms


def _refinement_errors() -> list[float]:
    """Return the error of the refinement relation over e^(−π²D(1−H²)), for several D and H."""
    x = np.linspace(-12, 12, 2401)
    masks = [refinement_mask(1 / k, D, 1) for D in (1, 2, 3) for k in (2, 3, 4)]
    return [np.abs(mask(x) - np.exp(-x * x / mask.D)).max() / mask.level for mask in masks]
