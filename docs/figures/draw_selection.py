"""Redraw the figures of docs/selection.md: python docs/figures/draw_selection.py [FOLDER]"""

import io
import sys
from pathlib import Path

from PIL import Image

from mvreg import datasets, lasso, lm


def draw(folder: Path) -> None:
    figures = {
        "subsets": lm("Fertility ~ .", datasets.load("swiss")).best_subsets(n_best=2).plot(),
        "lasso": lasso("mpg ~ .", datasets.load("mtcars")).plot(),
    }
    for name, figure in figures.items():
        figure.savefig(drawn := io.BytesIO(), dpi=80)
        Image.open(drawn).convert("RGB").quantize().save(folder / f"selection-{name}.png", optimize=True)


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
