"""The report as a PDF, whose first page can be read alone."""

import io
from collections.abc import Iterator
from typing import Any

import matplotlib
import pandas as pd
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    KeepInFrame,
    KeepTogether,
    PageBreak,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from windrelay.engine.reports import charts
from windrelay.engine.reports.content import Report
from windrelay.engine.reports.typesetting import (
    FONT,
    MARGIN,
    WIDTH,
    picture,
    register_fonts,
    table,
    text,
)
from windrelay.engine.results import relay_tables
from windrelay.engine.results.audit_tables import condensed, findings_table
from windrelay.engine.results.columns import ENS, OBJECTIVE
from windrelay.engine.results.columns import MARGIN as MARGIN_MEANING
from windrelay.engine.results.time_current import string_ends, time_current_plot
from windrelay.engine.threads import DRAWING_LOCK

_MOST_ROWS = 250
_MOST_FINDINGS = 60
_MOST_PLOTS = 24
_MOST_BARS = 40
_NOTE_ON_FIRST_PAGE = 500
Story = Iterator[Flowable]


def pdf_report(report: Report) -> bytes:
    """Return the PDF."""
    data, facts = io.BytesIO(), report.provenance
    footer = (
        f"{facts['Version']} · method {facts['Method'][:40]} · seed {facts['Seed']} · inputs "
        f"{facts['Input fingerprint'][:16]}"
    )

    def draw_footer(canvas: Any, document: Any) -> None:
        canvas.setFont(FONT, 7)
        canvas.drawString(MARGIN + 6, 10 * mm, footer)
        canvas.drawRightString(MARGIN + 6 + WIDTH, 10 * mm, f"Page {document.page}")

    margins: dict[str, Any] = dict.fromkeys(
        ("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN
    )
    document = SimpleDocTemplate(
        data, pagesize=A4, title=f"Relay settings: {facts['Study']}", author="windrelay", **margins
    )
    with DRAWING_LOCK, matplotlib.rc_context(charts.STYLE):
        register_fonts()
        story = [KeepInFrame(WIDTH, document.height - 12, list(_first_page(report))), PageBreak()]
        for part in (_settings, _coordination, _plots, _findings, _energy, _plan, _closing):
            story += part(report)
        document.build(story, onFirstPage=draw_footer, onLaterPages=draw_footer)
    return data.getvalue()


def _section(title: str, lead: str = "", *together: Flowable) -> Story:
    """Start a section, with room under its heading."""
    yield CondPageBreak(45 * mm)
    yield KeepTogether([text(title, "heading"), *([text(lead)] if lead else []), *together])


def _some_rows(frame: pd.DataFrame, most: int = _MOST_ROWS) -> Story:
    yield table(frame.head(most))
    if len(frame) > most:
        yield text(f"These are the first {most} of {len(frame):,} rows. The workbook has them all.")


def _first_page(report: Report) -> Story:
    yield text(f"Relay settings: {report.problem.options.name}", "title")
    yield text(report.headline, "lead")
    yield table(report.key_figures, size=9)
    yield from map(text, report.remarks)
    if report.note:
        long = len(report.note) > _NOTE_ON_FIRST_PAGE or report.note.count("\n") > 5
        yield text("A note is at the end of this report." if long else f"Note: {report.note}")
    yield text("The trade-off", "heading")
    yield text(
        "When a feeder fails, its turbines can be switched to a neighbour if that "
        "neighbour's relays hold the extra current. Settings that hold more lose less energy, and "
        "clear faults more slowly. Each point is one way to set all the relays."
    )
    yield picture(charts.pareto_chart(report.tables["Trade-off"], report.label))
    yield text(f"{ENS} {OBJECTIVE}")


def _settings(report: Report) -> Story:
    if report.problem.study.has_network:
        yield from _section(
            "One-line diagram", "", picture(charts.one_line_chart(report.problem.study))
        )
    lead = (
        "The pickup is MC times the CT's primary rating. TMS stretches the curve: twice the TMS, "
        "twice the time."
    )
    yield from _section("Settings", lead)
    yield table(relay_tables.for_reading(report.tables["Settings"]))
    if "Device sheets" in report.tables:
        yield from _section("Device sheets")
        yield table(report.tables["Device sheets"])


def _coordination(report: Report) -> Story:
    if "Coordination" not in report.tables:
        return
    margins = report.tables["Coordination"].drop(columns=["impedance_ohm", "enforced"])
    normal = margins["state"] == relay_tables.NORMAL
    cti = f"{MARGIN_MEANING} Here the CTI is {report.problem.options.cti_s * 1e3:g} ms."
    if normal.any():
        yield from _section("Margins in normal operation", cti)
        yield from _some_rows(margins[normal].drop(columns="state"))
    if not normal.all():
        yield from _section(
            "Margins during outages", "Each pair's tightest. The workbook has every row."
        )
        yield from _some_rows(margins[~normal].drop_duplicates(["primary", "backup"]))


def _plots(report: Report) -> Story:
    problem, ends = report.problem, string_ends(report.problem)
    lead = "From the end of each string to the grid."
    lead += f" These are the first {_MOST_PLOTS} of {len(ends)}." * (len(ends) > _MOST_PLOTS)
    plots = [
        time_current_plot(problem, problem.states[0], end, report.chosen.settings)
        for end in ends[:_MOST_PLOTS]
    ]
    first, *rest = (picture(charts.time_current_chart(plot)) for plot in plots)
    yield from _section("Time-current plots", lead, first)
    yield from rest


def _findings(report: Report) -> Story:
    yield from _section("Audit", "", table(report.tables["Checks"]))
    if "Findings" in report.tables:
        findings = findings_table(condensed(report.audit.findings))
        yield from _section("Findings, worst first")
        yield from _some_rows(findings[["severity", "message", "remedy"]], _MOST_FINDINGS)


def _energy(report: Report) -> Story:
    for title, unit in (
        ("Energy by outage", "MWh/year"),
        ("Energy by month", "MWh"),
        ("Energy by wind", ""),
    ):
        if title not in report.tables:
            continue
        frame = report.tables[title].drop(columns=["isolated_mw", "tripped_mw"], errors="ignore")
        chart = (
            [picture(charts.energy_chart(frame, unit))] if unit and len(frame) <= _MOST_BARS else []
        )
        yield from _section(title.replace("Energy", "Energy not supplied,"), "", *chart)
        yield from _some_rows(frame)


def _plan(report: Report) -> Story:
    if plan := report.plan_figures:
        yield from _section("Maintenance plan", plan.summary, picture(charts.gantt_chart(plan)))
        yield table(plan.table, currency=report.planning.currency)


def _closing(report: Report) -> Story:
    yield from _section("Assumptions and limits")
    yield from map(text, report.assumptions)
    yield table(report.tables["Options"])
    if report.note:
        yield from _section("Note")
        yield text(report.note)
    facts = table(pd.DataFrame(report.provenance.items(), columns=["item", "entry"]))
    roles = ("Prepared by", "Protection engineer", "Plant manager")
    signatures = Table(
        [
            [text(word) for word in ("", "Name", "Signature", "Date")],
            *([text(role), "", "", ""] for role in roles),
        ],
        [WIDTH * share for share in (0.24, 0.3, 0.3, 0.16)],
        [7 * mm] + [12 * mm] * len(roles),
        style=[("GRID", (0, 0), (-1, -1), 0.4, "grey"), ("VALIGN", (0, 0), (-1, -1), "MIDDLE")],
    )
    yield from _section("Sign-off", "", facts, Spacer(0, 4 * mm), signatures)
