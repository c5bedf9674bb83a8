"""Rules by which one parameter follows another, so that `Parameters` needs no special cases."""

from dataclasses import dataclass

from ...partitions._local_problem import USUAL_SHARE

# The least distance of a part from 0 and from its whole, where the experiment would refuse it. It
# is one step of the slider of D₀.
_GAP = 0.01


@dataclass(frozen=True)
class Share:
    """The parameter `part` lies strictly between 0 and `whole`, and follows it in proportion.

    For example, D₀ keeps its ratio to D when the slider of D moves.
    """

    part: str
    whole: str
    usual: float  # the ratio part/whole until the user chooses one

    def of(self, part: float, whole: float) -> float:
        """Return the ratio part/whole, or the usual one if the part is out of range."""
        return part / whole if 0 < part < whole else self.usual

    def follow(self, whole: float, share: float) -> tuple[float, tuple[float, float]]:
        """Return the part for this whole and the ratio `share`, and the range of its slider."""
        high = round(whole - _GAP, 10)
        if high <= _GAP:  # The whole is too small to leave a gap at both ends.
            return share * whole, (0, _GAP)
        part = round(share * whole, 2)  # to the slider's step
        return min(max(part, _GAP), high), (_GAP, high)


@dataclass(frozen=True)
class Discard:
    """The parameter `name` returns to its initial value when one of the parameters `by` changes.

    For example, nodes that were moved with the mouse are discarded when the seed changes.
    """

    name: str
    by: tuple[str, ...]


Coupling = Share | Discard
# The couplings common to the paper's experiments. Each applies if an explorer has both controls.
PAPER_COUPLINGS = (Share("D0", "D", USUAL_SHARE),)
