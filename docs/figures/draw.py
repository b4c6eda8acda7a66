"""Redraw the figures of the manual from its own examples: python docs/figures/draw.py [FOLDER]"""

import doctest
import io
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

HERE = Path(__file__).parent


def draw(folder: Path) -> None:
    """Run each page from the top. Each image on it shows what `figure` is at that place."""
    for page in sorted(HERE.parent.glob("*.md")):
        pieces = re.split(r"\(figures/([\w-]+\.png)\)", page.read_text(encoding="utf-8"))
        names: dict = {}
        for text, file in zip(pieces[::2], pieces[1::2]):
            examples = doctest.DocTestParser().get_examples(text)
            with redirect_stdout(io.StringIO()):
                for example in (one for one in examples if one.exc_msg is None):
                    exec(example.source, names)
            full_color = io.BytesIO()
            names["figure"].savefig(full_color, dpi=80)
            Image.open(full_color).convert("RGB").quantize().save(folder / file, optimize=True)
            plt.close("all")


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE)
