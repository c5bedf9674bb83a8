"""Frames of the Θ explorer, for places without a kernel.

``python -m book.frames`` writes the README's animation, and the site's sliders use `write_frames`.
"""

import io
import itertools
import json
from pathlib import Path

from PIL import Image

from aaviz import paper, view
from aaviz.view.drawing._canvas import new_figure, number

from .outputs import small_png

# The positions of the site's sliders, and where they start. D₀ is a share of D.
SLIDERS: dict[str, tuple[list[float], float]] = {
    "D, width²": ([1, 1.5, 2, 3], 2),
    "D₀ / D": ([0.25, 0.5, 0.75, 0.9], 0.75),
    "L, degree": ([0, 1, 2, 3, 4, 5], 2),
    "|Σ|, nodes": ([1, 3, 5], 3),
}
_ANIMATION = Path(__file__).parent.parent / "docs/settling.gif"
_MILLISECONDS, _LAST_MILLISECONDS = 900, 2500


def write_frames(folder: Path) -> None:
    """A picture for every position of the sliders, and a script that lists them with readouts."""
    folder.mkdir(parents=True, exist_ok=True)
    explorer, readouts = view.explore(paper.theta), []
    positions = itertools.product(*(values for values, _ in SLIDERS.values()))
    for k, (D, share, degree, size) in enumerate(positions):
        explorer.set(D=D, D0=round(share * D, 3), degree=degree, sigma_size=size)
        (folder / f"{k}.png").write_bytes(small_png(Image.open(io.BytesIO(explorer.png))))
        numbers = [
            f"{label} = {number(value)}" for label, value in explorer.result.readout().items()
        ]
        readouts.append([",  ".join(numbers), *explorer.result.notes, explorer.call])
    content = json.dumps({"sliders": SLIDERS, "readouts": readouts})
    (folder / "frames.js").write_text(f"const aavizFrames = {content};\n")


def write_animation(path: Path) -> None:
    """Θ − 1 with three nodes, as the degree rises."""
    frames = []
    for degree in range(6):
        figure, axes = new_figure(2, 1, 4.2)
        view.plot(paper.theta(degree=degree, sigma_size=3), axes)
        axes[0].set_title(f"degree L = {degree}", loc="right", weight="bold")
        for ax, bottom in zip(axes, (0.61, 0.11), strict=True):  # fixed, so that nothing jumps
            ax.set_position((0.13, bottom, 0.85, 0.31))
        figure.set_layout_engine("none")
        frames.append(Image.open(io.BytesIO(small_png(Image.open(io.BytesIO(figure.png()))))))
    times = [_MILLISECONDS] * (len(frames) - 1) + [_LAST_MILLISECONDS]
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=times, loop=0)


if __name__ == "__main__":
    write_animation(_ANIMATION)
