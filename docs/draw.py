"""Draw the manual's pictures by running the code of its pages.

A picture is the last figure that the page's examples have opened when its link is
reached. A diagram that no example draws has a script of the same name in ``images``.

The pictures are committed, so that the pages can be read without a build. Each file
holds a fingerprint of its code and its words, by which the build finds any that is out
of date. ``python docs/draw.py [PAGE ...]`` draws those again.
"""

import doctest
import hashlib
import re
import runpy
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from io import BytesIO, StringIO
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axis import Tick
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image, PngImagePlugin

DOCS = Path(__file__).parent
PICTURE_LINK = re.compile(r"!\[[^\]]*\]\(([^)]+\.png)\)")


def figures(page: Path) -> Iterator[tuple[Path, Figure, str]]:
    """Run a page, and yield the path, the figure and the code of each picture."""
    text = page.read_text("utf-8")
    variables: dict[str, object] = {}
    code, start = "", 0
    for link in PICTURE_LINK.finditer(text):
        for example in doctest.DocTestParser().get_examples(text[start : link.start()]):
            if not example.options.get(doctest.SKIP):
                with redirect_stdout(StringIO()):
                    exec(example.source, variables)
                code += example.source
        start = link.end()
        path = (page.parent / link[1]).resolve()
        script = path.with_suffix(".py")
        if script.exists():
            runpy.run_path(str(script), run_name="__main__")
            code += script.read_text("utf-8")
        if not plt.get_fignums():
            raise ValueError(
                f"No code above the link to {path.name} in {page} draws it."
            )
        yield path, plt.gcf(), code
        plt.close("all")


def fingerprint(figure: Figure, code: str) -> str:
    """Hash the code and the figure's words, but not the ticks that matplotlib picks."""
    ticks = {text for tick in figure.findobj(Tick) for text in tick.findobj(Text)}
    texts = [text.get_text() for text in figure.findobj(Text) if text not in ticks]
    return hashlib.sha256(
        " ".join([code, *" ".join(texts).split()]).encode()
    ).hexdigest()


def saved_fingerprint(path: Path) -> str | None:
    if not path.exists():
        return None
    with Image.open(path) as image:
        return image.info.get("fingerprint")


def save(figure: Figure, path: Path, mark: str) -> None:
    """Save a figure with a small palette, which makes the file smaller."""
    full = BytesIO()
    figure.savefig(full, dpi=110)
    small = Image.open(full).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    info = PngImagePlugin.PngInfo()
    info.add_text("fingerprint", mark)
    small.save(path, optimize=True, pnginfo=info)


def redraw(pages: list[Path] | None = None) -> list[Path]:
    """Draw the pictures that are missing or out of date, and return their paths."""
    plt.switch_backend("Agg")
    stale = []
    for page in pages or sorted(DOCS.rglob("*.md")):
        for path, figure, code in figures(page):
            mark = fingerprint(figure, code)
            if mark != saved_fingerprint(path):
                save(figure, path, mark)
                stale.append(path)
    return stale


if __name__ == "__main__":
    for drawn in redraw([Path(name) for name in sys.argv[1:]]):
        print(f"Drew {drawn}")
