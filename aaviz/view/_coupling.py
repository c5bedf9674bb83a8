"""Controls that depend on each other."""

from dataclasses import dataclass

import ipywidgets as w

from ..partitions._local_problem import USUAL_SHARE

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

    def follow(self, slider: w.FloatSlider, whole: float, share: float) -> None:
        """Move the part's slider and its range along with the whole."""
        if whole > 2 * _GAP:
            slider.min, slider.max = _GAP, round(whole - _GAP, 10)
            slider.value = round(share * whole, 2)


# Each applies wherever an explorer has both controls.
PAPER_COUPLINGS = (Share("D0", "D", USUAL_SHARE),)
