"""The report as a PDF: a first page for the manager, then all that an engineer must check."""

import io
from typing import Any

import matplotlib
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.platypus import (
    KeepInFrame,
    PageBreak,
    SimpleDocTemplate,
    Table,
)

from windrelay.engine.reports import charts
from windrelay.engine.reports.content import Report
from windrelay.engine.reports.sections import Sections, Story
from windrelay.engine.reports.typesetting import (
    FONT,
    MARGIN,
    WIDTH,
    drawable,
    picture,
    register_fonts,
    text,
)
from windrelay.engine.results.speed import speed_of
from windrelay.engine.threads import DRAWING_LOCK

_NOTE_ON_FIRST_PAGE = 500
_UNDRAWN = (
    "Some names or notes have characters that this PDF's font cannot draw. Each stands as its "
    "Unicode number, such as [U+98A8]. The workbook has them as they are."
)


class _Document(SimpleDocTemplate):
    def afterFlowable(self, flowable: Any) -> None:
        """List each section among the PDF's bookmarks."""
        if getattr(getattr(flowable, "style", None), "name", "") == "heading":
            title = flowable.getPlainText()
            self.canv.bookmarkPage(title)
            self.canv.addOutlineEntry(title, title)


def pdf_report(report: Report) -> bytes:
    """Return the PDF."""
    data, facts = io.BytesIO(), report.provenance
    footer = (
        f"{facts['Version']} · method {facts['Method'][:40]} · seed {facts['Seed']} · inputs "
        f"{facts['Input fingerprint'][:16]}" + " · a sample, not for use" * report.is_sample
    )

    def draw_footer(canvas: Any, document: Any) -> None:
        canvas.setFont(FONT, 7)
        canvas.drawString(MARGIN + 6, 10 * mm, drawable(footer))
        canvas.drawRightString(MARGIN + 6 + WIDTH, 10 * mm, f"Page {document.page}")

    margins: dict[str, Any] = dict.fromkeys(
        ("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN
    )
    document = _Document(
        data, pagesize=A4, title=f"Relay settings: {facts['Study']}", author="windrelay", **margins
    )
    with DRAWING_LOCK, matplotlib.rc_context(charts.STYLE):
        register_fonts()
        sections = Sections(report)
        story = list(sections.story())
        first = KeepInFrame(WIDTH, document.height - 12, list(_first_page(report, sections.titles)))
        document.build(
            [first, PageBreak(), *story], onFirstPage=draw_footer, onLaterPages=draw_footer
        )
    return data.getvalue()


def _key_figures(report: Report) -> Table:
    figures = report.key_figures
    rows = [
        [text(figure.label) for figure in figures],
        [text(figure.value, "figure") for figure in figures],
        [text(figure.note, "small") for figure in figures],
    ]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("BACKGROUND", (0, 0), (-1, -1), "#eef4fa"),
    ]
    style += [(f"{edge}PADDING", (0, 1), (-1, 1), 0) for edge in ("TOP", "BOTTOM")]
    return Table(rows, [WIDTH / len(figures)] * len(figures), style=style, spaceAfter=10)


def _first_page(report: Report, contents: list[str]) -> Story:
    yield text(f"Relay settings: {report.problem.options.name}", "title")
    if report.notice:
        yield text(report.notice, "notice")
    yield text(report.headline, "lead")
    yield _key_figures(report)
    yield from (text(remark, "item") for remark in report.remarks)
    if "[U+" in drawable(report.decision().model_dump_json().replace("[U+", "")):
        yield text(_UNDRAWN, "item")
    if report.note:
        long = len(report.note) > _NOTE_ON_FIRST_PAGE or report.note.count("\n") > 5
        yield text("A note is at the end of this report." if long else f"Note: {report.note}")
    if report.problem.outages.names:
        yield text("The trade-off", "subheading")
        yield text(
            "When a feeder fails, its turbines can be switched to a neighbour if that "
            "neighbour's relays hold the extra current. Settings that hold more lose less energy, "
            "and clear faults more slowly. Each point is one way to set all the relays."
        )
        yield picture(charts.pareto_chart(report))
    yield text(speed_of(report.problem).meaning, "small")
    yield text("What follows", "subheading")
    yield text(" · ".join(contents), "small")
