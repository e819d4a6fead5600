"""Draw the committed pictures in docs/images: one for each example, and the overview."""

import io
import runpy
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
from PIL import Image

import contkur as ck

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"


def save_small(figure, name, width):
    """Save a figure `width` pixels wide, with a palette to keep the repository light."""
    buffer = io.BytesIO()
    # Drawn large and shrunk, small text keeps its shape.
    figure.savefig(buffer, dpi=3 * width / figure.get_figwidth())
    plt.close(figure)
    picture = Image.open(buffer).convert("RGB").reduce(3)
    picture = picture.quantize(256, kmeans=1, dither=Image.Dither.NONE)
    picture.save(DOCS / "images" / f"{name}.png", optimize=True)


def main():
    """Run every example, and keep its figure."""
    plt.switch_backend("agg")
    (DOCS / "images").mkdir(exist_ok=True)
    nine = ck.diagram(ck.read_network(EXAMPLES / "data" / "nine.csv"))
    save_small(ck.plot.overview(nine), "overview", 1300)
    for script in sorted(EXAMPLES.glob("plot_*.py")):
        with mock.patch.object(plt, "show"):
            runpy.run_path(str(script))
        save_small(plt.gcf(), script.stem.removeprefix("plot_"), 640)


if __name__ == "__main__":
    main()
