"""Regenerate the pages of the demos from their scripts: python docs/demos/build.py [--notebooks] [FOLDER]

A `# %% [markdown]` cell is copied to the page. Any other cell is run, and shown with what it prints and
warns. A cell may end with `plt.show()`, and then its title describes the picture.
"""

import argparse
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import mvreg

HERE = Path(__file__).parent
SCRIPTS = sorted(set(HERE.glob("*.py")) - {Path(__file__)})
NOTEBOOKS = HERE.parents[1] / "build" / "notebooks"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


@dataclass
class Page:
    """The blocks of a page's text, and its figures by file name."""

    blocks: list[str] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return "\n\n".join(self.blocks) + "\n"


def cells(script: Path) -> Iterator[tuple[str, str]]:
    """The title and the source of each cell."""
    pieces = re.split(r"^# %%(.*)\n", script.read_text(encoding="utf-8"), flags=re.MULTILINE)
    for title, source in zip(pieces[1::2], pieces[2::2]):
        yield title.strip(), source.strip()


def prose(source: str) -> str:
    return with_r_labelled(re.sub(r"^# ?", "", source, flags=re.MULTILINE))


def with_r_labelled(text: str) -> str:
    return text.replace("```r\n", "In R:\n\n```r\n")


def run(source: str, names: dict[str, Any]) -> tuple[str, Figure | None]:
    """What a cell prints, with mvreg's warnings in their places, and the figure that it shows."""
    printed, shown = io.StringIO(), []
    show_on_stderr = warnings.showwarning

    def show_warning(message: Any, category: type[Warning], *where: Any) -> None:
        if issubclass(category, mvreg.MvregWarning):
            print(f"{category.__name__}: {message}")
        else:
            show_on_stderr(message, category, *where)

    with (
        redirect_stdout(printed),
        warnings.catch_warnings(),
        patch.object(plt, "show", lambda: shown.append(plt.gcf())),
    ):
        warnings.simplefilter("always", mvreg.MvregWarning)
        warnings.showwarning = show_warning
        exec(source, names)
    plt.close("all")
    if len(shown) > 1:
        raise ValueError(f"a cell may show one figure, and this one shows {len(shown)}:\n{source}")
    output = "\n".join(line.rstrip() for line in printed.getvalue().splitlines()).strip("\n")
    return output, shown[0] if shown else None


@np.printoptions()  # so that one script's settings do not reach the next
def render(script: Path) -> Page:
    """Run a script cell by cell, and lay out its page."""
    page = Page([f"<!-- Written by build.py from {script.name}. Edit the script, not this page. -->"])
    names: dict[str, Any] = {"__name__": "__main__"}
    for title, source in cells(script):
        if title == "[markdown]":
            page.blocks.append(prose(source))
            continue
        output, figure = run(source, names)
        page.blocks.append(f"In Python:\n\n```python\n{source}\n```")
        if output:
            page.blocks.append(f"```text\n{output}\n```")
        if figure:
            file = f"figures/{script.stem}-{len(page.figures) + 1}.png"
            page.figures[file] = figure
            page.blocks.append(f"![{title}]({file})")
    page.blocks.append(f"[The script]({script.name}) · [All the demos](README.md)")
    return page


def save_small(figure: Figure, path: Path) -> None:
    full_color = io.BytesIO()
    figure.savefig(full_color, dpi=80)
    Image.open(full_color).convert("RGB").quantize().save(path, optimize=True)


def write(script: Path, folder: Path) -> None:
    """Write a script's page and pictures. If the script fails, the old ones stay."""
    page = render(script)
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for old in folder.glob(f"figures/{script.stem}-*.png"):
        old.unlink()
    for file, figure in page.figures.items():
        save_small(figure, folder / file)
    (folder / f"{script.stem}.md").write_text(page.text, encoding="utf-8", newline="\n")


def reading_order() -> list[Path]:
    """The scripts, as README.md lists them."""
    index = (HERE / "README.md").read_text(encoding="utf-8")
    return [HERE / name for name in re.findall(r"\]\((\w+\.py)\)", index)]


def write_notebooks(folder: Path) -> list[Path]:
    """Write each script as a notebook that has not been run, numbered in the order to read them."""
    import jupytext  # the pages need no more than the demos do

    folder.mkdir(parents=True, exist_ok=True)
    paths = {
        script: folder / f"{number}-{script.stem}.ipynb" for number, script in enumerate(reading_order(), 1)
    }
    if existing := [path for path in paths.values() if path.exists()]:
        raise SystemExit(f"{existing[0]} exists, and may hold your work. Remove it, or name another folder.")
    for script, path in paths.items():
        notebook = jupytext.read(script, fmt="py:percent")
        notebook.metadata = {"kernelspec": KERNEL}
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = with_r_labelled(cell.source)
        jupytext.write(notebook, path)
    return list(paths.values())


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the demos' pages, or their notebooks.")
    parser.add_argument(
        "--notebooks", action="store_true", help="write notebooks, by default in build/notebooks"
    )
    parser.add_argument("folder", nargs="?", type=Path)
    flags = parser.parse_args()
    if flags.notebooks:
        for path in write_notebooks(flags.folder or NOTEBOOKS):
            print(f"wrote {path}")
        return
    plt.switch_backend("Agg")
    for script in SCRIPTS:
        write(script, flags.folder or HERE)
        print(f"wrote {script.stem}.md")


if __name__ == "__main__":
    main()
