"""The font of the charts and the PDF, and the width of text in it."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path


def font_folder() -> Path:
    """Matplotlib's DejaVu fonts, found without the time that importing it takes."""
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Stopbook needs matplotlib for its fonts.", name="matplotlib")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def ems(text: str) -> float:
    """A character that the font lacks is taken to be square, as Chinese ones are."""
    advances = _advances()
    return sum(advances.get(ord(character), 1.0) for character in text)


@cache
def _advances() -> dict[int, float]:
    from fontTools.ttLib import TTFont

    with TTFont(font_folder() / "DejaVuSans.ttf", lazy=True) as font:
        # Numbers for the glyphs' names save reading the table of names.
        font.setGlyphOrder([str(number) for number in range(font["maxp"].numGlyphs)])
        widths, em = font["hmtx"].metrics, vars(font["head"])["unitsPerEm"]
        return {code: widths[glyph][0] / em for code, glyph in (font.getBestCmap() or {}).items()}
