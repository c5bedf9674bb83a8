"""The settings that the chapters ask the reader to try, so that the site has frames for them.

Each entry is a chapter, the title of a "Try this" or of an exercise, and the values that it visits
for each control. The site holds every combination of those and of the positions on the way to them,
with the other controls at their start. An entry belongs to the last explorer before its title.
"""

from typing import Any

from .cells import shows_explorer

TRIES: dict[tuple[int, str], dict[str, list[Any]]] = {
    (1, "Shrink h."): {"h": [1 / 16, 2**-20]},
    (1, "Lower D to 1."): {"D": [1.0]},
    (1, "Raise N to 4."): {"order": [4], "h": [1 / 16]},
    (1, "Choose the kink"): {"function": ["|x|"], "order": [4, 6, 8], "h": [1 / 16, 1 / 32]},
    (2, "Read the table."): {},
    (2, "Move κ to 0."): {"kappa": [0.0]},
    (2, "Raise N to 6."): {"order": [6], "D": [4.0]},
    (2, "Step through the seeds."): {"seed": [1, 2, 3]},
    (2, "Take the jitter away."): {"kappa": [0.0]},
    (2, "Lower D to 0.5."): {"D": [0.5]},
    (3, "Move D₀ up to D."): {"D0": [1.99]},
    (3, "Move D₀ down to 0.1."): {"D0": [0.1]},
    (3, "Raise β to 8."): {"beta": [8]},
    (4, "Pin, and raise L to 4."): {"degree": [4]},
    (4, "Raise L to 4, and D to 3."): {"degree": [4], "D": [3.0]},
    (4, "Lower D₀ to 0.5."): {"D0": [0.5]},
    (4, "Move κ to 0."): {"kappa": [0.0], "degree": [0]},
    (4, "Raise L from 2 to 5."): {"degree": [5]},
    (4, "Go on to L = 6."): {"degree": [6]},
    (5, "Take the paper's split, and raise L to 8."): {"split": ["paper"], "degree": [8]},
    (5, "Shrink Ω to 4."): {"radius": [4.0]},
    (5, "Lower H to 1/4."): {"ratio": [1 / 4]},
    (6, "Shrink the radii to 0.15."): {"overlap": [0.15]},
    (6, "Raise L from 6 to 16."): {"degree": [16], "basis": ["gaussian"]},
    (6, "Double the radii, and then triple them."): {"overlap": [2.0, 3.0]},
    (6, "Why cover?"): {"overlap": [0.25]},
    (7, "Switch Θ to ridge 1e-13."): {"theta": ["ridge 1e-13"]},
    (7, "Switch Θ to ridge 1e-8."): {"theta": ["ridge 1e-8"]},
    (7, "Choose the jump"): {"function": ["sign(x)"], "h": [1 / 64]},
    (7, "Widen the peak to 0.2."): {"width": [0.2]},
    (8, "Go from N = 2 to 8, at h = 1/2 and at h = 1/8."): {"order": [2, 8], "h": [1 / 2, 1 / 8]},
    (8, "Switch to the Yukawa kernel."): {"kernel": ["yukawa"]},
    (8, "Choose the box, and then the ball, at N = 8 and h = 1/8."): {
        "domain": ["box", "ball"],
        "order": [8],
        "h": [1 / 8],
    },
    (8, "Switch to scattered centres."): {"centres": ["scattered"]},
    (10, "Pin, and trade nodes for degree."): {"degree": [5], "sigma_size": [2]},
    (11, "Pin, and step through ten seeds."): {"seed": list(range(1, 10))},
    (11, "Pin, and lower D₀ to 1."): {"D0": [1.0]},
    (12, "Move t from 0 to 8."): {"t": [0.0, 8.0]},
    (12, "Halve tau."): {"tau": [1 / 8]},
    (12, "Lower N to 2, and then halve tau."): {"N": [2], "tau": [1 / 8]},
    (13, "Lower N to 2."): {"N": [2], "n": [3]},
    (13, "Raise n from 100 to 1,000,000."): {"n": [100, 10**6]},
    (13, "Lower D to 3."): {"D": [3.0], "h": [1 / 80]},
    (14, "Go from N = 4 to 8."): {"N": [4, 8]},
    (14, "Double h to 1/6."): {"h": [1 / 6]},
    (14, "Switch to the L-shape."): {"domain": ["L-shape"]},
    (15, "Raise the order to 6."): {"order": [6]},
    (15, "Move the grading to 5."): {"grading": [5], "order": [2, 6]},
    (15, "Move the grading to 7."): {"grading": [7]},
}


def explorer_of(title: str, cells: list[Any]) -> int:
    """Which of the chapter's explorers, counted from 0, the title belongs to."""
    place = next(k for k, cell in enumerate(cells) if f"{title}**" in cell.source)
    return sum(map(shows_explorer, cells[:place])) - 1
