"""Write the README's animation: ``python -m book.animation``."""

import io
from pathlib import Path

from PIL import Image

from aaviz import paper, view
from aaviz.view.drawing._canvas import new_figure

from .outputs import small_png

_ANIMATION = Path(__file__).parent.parent / "docs/settling.gif"
_MILLISECONDS, _LAST_MILLISECONDS = 900, 2500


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
