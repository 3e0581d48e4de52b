"""What all pictures share: no display, names as plain text, and fonts that cover them."""

import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, style
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from petripso.formats.text.output import PICTURE_SUFFIXES, check_suffix, write_file
from petripso.reports.common.colours import palette as palette

# These are the widths in a journal with two columns, in inches.
COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.0
_BASE_FONT = "DejaVu Sans"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "petripso",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "hatch.linewidth": 0.7,
}
_NO_DATE: dict[str, dict[str, str | None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that keeps our style whenever it is drawn: ticks are made only then, from the settings of the moment."""

    style: dict[Any, Any]

    def draw(self, renderer: Any) -> None:
        with _styled(self.style):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled(self.style):
            super().savefig(*arguments, **options)


@contextmanager
def _styled(settings: dict[Any, Any]) -> Iterator[None]:
    """Over matplotlib's defaults, since a user's own settings can turn text into markup or hide it."""
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not support)")
        yield


@contextmanager
def picture(path: Path | None, width: float, height: float, names: Iterable[str]) -> Iterator[Figure]:
    """A figure, in inches, that is saved to `path` afterwards. `names` are the user's texts that it will show."""
    if path:
        check_suffix(path, PICTURE_SUFFIXES)
    fonts = _fonts_for("".join(names))
    # matplotlib's type 42 declares every font as TrueType. Type 3 draws the outlines, which suits any font.
    settings = {
        **_STYLE,
        "font.family": list(fonts),
        "pdf.fonttype": 42 if all(map(_is_truetype, fonts.values())) else 3,
    }
    with _styled(settings):
        figure = Picture(figsize=(width, height), layout="constrained")
        figure.style = settings
        yield figure
    if path:
        write_picture(figure, path)


def write_picture(figure: Figure, path: Path, dpi: float = 130, mark: str | None = None) -> None:
    """The file names the `mark` as its author, so that it can be told from one of the user's own."""
    kind = path.suffix.lower()[1:]
    buffer = io.BytesIO()
    metadata = {**_NO_DATE.get(kind, {}), **({"Author": mark} if mark else {})}
    figure.savefig(buffer, format=kind, dpi=min(dpi, 9000 / figure.get_figheight()), metadata=metadata or None)
    write_file(path, buffer.getvalue())


def untitled(figure: Figure) -> Figure:
    """For a paper, where the caption says what it is."""
    figure.suptitle("").set_visible(False)
    return figure


def add_legend(figure: Figure, entries: list[tuple[Any, str]], columns: int) -> None:
    # Given to the constructor, a name that begins with an underscore would be hidden.
    handles = [handle for handle, _ in entries]
    placeholders = ["-"] * len(entries)
    legend = figure.legend(handles, placeholders, loc="outside lower center", ncols=columns, frameon=False)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)


def _fonts_for(text: str) -> dict[str, str]:
    """The file of each family."""
    families: dict[str, str] = {_BASE_FONT: font_manager.findfont(_BASE_FONT)}
    missing = {ord(character) for character in text if not character.isspace()} - _coverage(families[_BASE_FONT])
    # The system's fonts are listed afresh, since matplotlib's own list misses one installed after its first use.
    for file in sorted(font_manager.findSystemFonts(), key=_regular_first) if missing else ():
        if covered := missing & _coverage(file):
            font_manager.fontManager.addfont(file)
            families.setdefault(FT2Font(file).family_name, file)
            missing -= covered
            if not missing:
                break
    if missing:
        _warn_of_missing_font()
    return families


def _regular_first(file: str) -> tuple[bool, str]:
    """Each weight of a family has a file, and bold comes before regular in the alphabet."""
    return bool(re.search("bold|black|medium|light|thin|italic|oblique", Path(file).stem, re.IGNORECASE)), file


def _is_truetype(file: str) -> bool:
    """Only TrueType outlines need the long form of this table; CFF has version 0.5."""
    table = FT2Font(file).get_sfnt_table("maxp")
    return bool(table and table["version"][0] >= 1)


def _coverage(file: str) -> set[int]:
    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return set()
    return set(font.get_charmap()) if font.scalable else set()


@cache
def _warn_of_missing_font() -> None:
    logging.getLogger(__name__).warning(
        "No installed font covers some of the names, so pictures show boxes for them. Install one that does: "
        "for Chinese, Japanese or Korean, Noto Sans CJK (on Debian and Ubuntu, the package fonts-noto-cjk)."
    )
