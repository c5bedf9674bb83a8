"""Parameters that depend on each other. An explorer is told of them, and knows none by name."""

from dataclasses import dataclass

from ...partitions._local_problem import USUAL_SHARE

_GAP = 0.01  # between a share and the ends of its range; also its step


@dataclass(frozen=True)
class Share:
    """The parameter `part` lies strictly between 0 and `whole`, and follows it in proportion."""

    part: str
    whole: str
    usual: float  # the proportion when none was chosen

    def of(self, part: float, whole: float) -> float:
        """The proportion to keep."""
        return part / whole if 0 < part < whole else self.usual

    def follow(self, whole: float, share: float) -> tuple[float, tuple[float, float]]:
        """The part, and the range of its slider."""
        high = round(whole - _GAP, 10)
        if high <= _GAP:
            return share * whole, (0, _GAP)
        return min(max(round(share * whole, 2), _GAP), high), (_GAP, high)


@dataclass(frozen=True)
class Discard:
    """The parameter `name` goes back to how it began when one of the parameters `by` moves."""

    name: str
    by: tuple[str, ...]


Coupling = Share | Discard
# Each applies wherever an explorer has both controls.
PAPER_COUPLINGS = (Share("D0", "D", USUAL_SHARE),)
