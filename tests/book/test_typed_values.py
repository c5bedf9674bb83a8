"""A reader can type any number into a slider. A chapter's own explorer is right, or refuses it."""

import functools
import re

import numpy as np
import pytest

from book.cells import run_cells
from book.outputs import NOTEBOOKS

pytestmark = pytest.mark.long

FUNCTIONS = {12: "travelling_wave", 13: "high_dimensions", 14: "poisson", 15: "corner"}
PROBES = np.linspace(0.01, 1, 100)
HUGE = 10**300
# By chapter and control: what is allowed, and values that are not.
REFUSED = {
    (12, "t"): ("from 0 to 12", [-1, 12.5, 1e300]),
    (12, "tau"): ("from 1/256 to 8", [-1, 0, 1e-300, 9, 1e300]),
    (12, "N"): ("2, 4, 6 or 8", [-2, 0, 3, 10, HUGE]),
    (13, "n"): ("from 3 to 1e10", [-1, 0, 1, 2, 10**10 + 1, HUGE]),
    (13, "N"): ("2, 4, 6 or 8", [-2, 0, 3, 10, HUGE]),
    (13, "h"): ("from 1/320 to 1/2", [-0.1, 0, 1e-9, 0.6, 1e300]),
    (13, "D"): ("from 1 to 10", [-1, 0, 0.9, 11, 1e300]),
    (14, "N"): ("4, 6 or 8", [-2, 0, 2, 5, 10, HUGE]),
    (14, "h"): ("from 1/32 to 1/4", [-1, 0, 1 / 33, 0.3, 1e300]),
    (15, "grading"): ("from 0 to 9", [-1, 10, HUGE]),
    (15, "order"): ("from 2 to 6", [-1, 0, 1, 7, HUGE]),
}
# Settings beyond the sliders or between their steps, and a limit for the max error.
TAKEN = [
    (12, {"t": 12, "N": 8}, 1e-4),
    (12, {"t": 8, "tau": 8}, 0.05),
    (12, {"t": 0.1, "tau": 1 / 256}, 1e-6),
    (13, {"n": 10**10, "h": 1 / 320, "D": 10}, 1e-4),
    (13, {"n": 3, "h": 1 / 2}, 0.05),
    (13, {"n": 4, "D": 1}, 1e-4),
    (14, {"N": 8, "h": 1 / 4, "domain": "L-shape"}, 0.02),
    (14, {"N": 6, "h": 1 / 18}, 1e-5),
    (15, {"grading": 9, "order": 5}, 0.005),
    (15, {"grading": 9, "order": 6}, 0.005),
    (15, {"order": 3}, 0.02),
]


@functools.cache
def own(chapter):
    """The function that the chapter explores, and its explorer."""
    variables, [explorer] = run_cells(NOTEBOOKS[chapter - 1])
    return variables[FUNCTIONS[chapter]], explorer


@pytest.mark.parametrize("chapter", FUNCTIONS)
def test_each_slider_has_values_that_are_refused(chapter):
    sliders = set(own(chapter)[1].controls) - {"domain"}  # Nothing can be typed into a menu.
    assert sliders == {name for k, name in REFUSED if k == chapter}


@pytest.mark.parametrize(("chapter", "name"), REFUSED)
def test_a_refusal_names_the_control_the_value_and_what_is_allowed(chapter, name):
    allowed, values = REFUSED[chapter, name]
    for value in values:
        with pytest.raises(ValueError, match=re.escape(f"{name} must be {allowed}, got {value}")):
            own(chapter)[0](PROBES, **{name: value})


@pytest.mark.parametrize(("chapter", "settings", "limit"), TAKEN, ids=str)
def test_an_allowed_value_gives_the_solution(chapter, settings, limit):
    panel = own(chapter)[0](PROBES, **settings)[-1]
    [largest] = (value for name, value in panel.items() if name.startswith("max"))
    assert largest < limit
