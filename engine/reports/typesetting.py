"""Paragraphs, tables and pictures for the PDF, in a font that has accents and Greek."""

import io
from functools import cache
from pathlib import Path
from typing import Literal
from xml.sax.saxutils import escape

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from reportlab import rl_config
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Image, Paragraph, Table

from windrelay.engine.results.columns import as_text, heading_of

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN - 12
_PADDING = 3.0
_LONGEST_CELL = 600

STYLES = {
    "title": ParagraphStyle("title", fontName=BOLD, fontSize=17, leading=21, spaceAfter=8),
    "heading": ParagraphStyle(
        "heading", fontName=BOLD, fontSize=12, leading=15, spaceBefore=14, spaceAfter=5
    ),
    "lead": ParagraphStyle("lead", fontName=FONT, fontSize=10.5, leading=15, spaceAfter=10),
    "body": ParagraphStyle("body", fontName=FONT, fontSize=8.5, leading=12, spaceAfter=4),
}


@cache
def register_fonts() -> None:
    """Use the DejaVu fonts that come with Matplotlib."""
    rl_config.useA85 = 0  # Writing pictures as text takes longer than drawing them.
    for name in (FONT, BOLD):
        registerFont(
            TTFont(name, Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{name}.ttf")
        )


def text(content: object, style: str | ParagraphStyle = "body") -> Paragraph:
    """Return a paragraph that shows its content as it is."""
    markup = escape(str(content)).replace("\n", "<br/>")
    return Paragraph(markup, STYLES[style] if isinstance(style, str) else style)


def picture(figure: Figure) -> Image:
    """Return a figure as wide as the page."""
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=170, pil_kwargs={"compress_level": 1})
    image = Image(data, WIDTH, WIDTH * figure.get_figheight() / figure.get_figwidth())
    image.spaceAfter = 14
    return image


def table(frame: pd.DataFrame, size: float = 7.0, currency: str = "") -> Table:
    """Return a result table as wide as the page. Words wrap; numbers never do."""
    columns, least, most = [], [], []
    for name in frame.columns:
        heading = heading_of(name, currency)
        label = heading.label
        cells = [as_text(name, value)[:_LONGEST_CELL] for value in frame[name].tolist()]
        head_width = max(stringWidth(word, BOLD, size) for word in label.split())
        word_width = max(
            (stringWidth(w, FONT, size) for cell in cells for w in cell.split()), default=0
        )
        least.append(max(head_width, min(word_width, 90)) + 2 * _PADDING + 1)
        full = max(stringWidth(cell, FONT, size) for cell in cells)
        most.append(max(least[-1], full + 2 * _PADDING + 1))
        side: Literal[0, 2] = 0 if heading.decimals is None else 2  # Left or right.
        head, body = (
            ParagraphStyle("", fontName=f, fontSize=size, leading=size * 1.25, alignment=side)
            for f in (BOLD, FONT)
        )
        columns.append([text(label, head), *(text(cell, body) for cell in cells)])
    if sum(least) > WIDTH and size > 5:
        return table(frame, size - 0.5, currency)
    wanted = min(1.0, max(WIDTH - sum(least), 0) / max(sum(most) - sum(least), 1e-9))
    widths = [low + wanted * (high - low) for low, high in zip(least, most, strict=True)]
    return Table(
        list(zip(*columns, strict=True)),
        [width * WIDTH / sum(widths) for width in widths],
        repeatRows=1,
        spaceAfter=6,
        style=[
            ("BACKGROUND", (0, 0), (-1, 0), colors.HexColor("#ddebf7")),
            ("LINEBELOW", (0, 0), (-1, -1), 0.25, colors.HexColor("#c9cdd2")),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            *((f"{edge}PADDING", (0, 0), (-1, -1), _PADDING) for edge in ("LEFT", "RIGHT")),
            *((f"{edge}PADDING", (0, 0), (-1, -1), 2) for edge in ("TOP", "BOTTOM")),
        ],
    )
