"""From a Matplotlib figure to a picture inside the report.

Pictures are SVG whose text stays text. The browser then shapes it, so names in Arabic, Hebrew or
Chinese come out right although Matplotlib's own font lacks them. Crowded layers are embedded as
bitmaps, which keeps the size of a picture independent of the number of points.
"""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, NullFormatter
from PIL import Image

from .content import Picture
from .text import printable

PAGE_WIDTH = 7.0  # inches between the margins of A4
CROWDED = 600  # a layer with more marks or vertices than this is drawn as a bitmap
BITMAP_DPI = 170
HALO = "halo"  # text whose gid starts with this gets a white outline
INK = "#1f2933"

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "branchplan",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.edgecolor": "#9aa5b1",
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
}
_CSS = (
    '<style>text{font-family:"Segoe UI",Helvetica,Arial,sans-serif!important}'
    f'[id^="{HALO}"] text{{paint-order:stroke;stroke:#fff;stroke-width:2.2px}}</style>'
)
_BITMAP = re.compile(r'(?<=xlink:href="data:image/png;base64,)[^"]+')


@contextmanager
def house_style() -> Iterator[None]:
    """The reports' look, whatever the user's matplotlibrc says. Also works as a decorator."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
        yield


def label(text: object, most: int = 48) -> str:
    """Users' text on one short line that Matplotlib will not hide for a leading underscore."""
    line = " ".join(printable(text).split())
    line = line if len(line) <= most else line[: most - 1] + "…"
    return "\u200b" + line if line.startswith("_") else line


def number_ticks() -> FuncFormatter:
    """Tick labels with thousands separators and no offset."""
    return FuncFormatter(lambda value, _: f"{value + 0:,.12g}".replace("-", "−"))


@house_style()
def picture(figure: Figure, caption: str) -> Picture:
    """Any figure as a picture. Dollar signs in its text are shown, never read as mathematics."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() in ("log", "symlog"):  # their default labels are mathematics
                axis.set_major_formatter(number_ticks())
                axis.set_minor_formatter(NullFormatter())
        for marks in axes.collections:
            if len(marks.get_offsets()) > CROWDED:  # type: ignore[arg-type]
                marks.set_rasterized(True)
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    drawn = io.StringIO()
    figure.savefig(drawn, format="svg", dpi=BITMAP_DPI, metadata=dict.fromkeys(_METADATA))
    svg = printable(_BITMAP.sub(_smaller_bitmap, drawn.getvalue()))
    svg = svg[svg.index("<svg") :].replace("<defs>", "<defs>" + _CSS, 1)
    return Picture("data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode(), caption)


_METADATA = ("Creator", "Date", "Format", "Type")


def _smaller_bitmap(encoded: re.Match[str]) -> str:
    """The same PNG with a palette, at about a quarter of the size."""
    bitmap = Image.open(io.BytesIO(base64.b64decode(encoded[0])))
    smaller = io.BytesIO()
    bitmap.quantize(255, Image.Quantize.FASTOCTREE).save(smaller, "png")
    return base64.b64encode(smaller.getvalue()).decode()
