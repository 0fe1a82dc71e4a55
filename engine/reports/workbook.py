"""The report as an Excel workbook: every table whole, as real numbers."""

import io
from typing import Any

from windrelay.engine.formats.excel import add_sheet, new_workbook
from windrelay.engine.reports.content import Report
from windrelay.engine.results.columns import HEADINGS, heading_of


def workbook_report(report: Report) -> bytes:
    """Return the workbook."""
    book = new_workbook()
    summary: list[tuple[str, object]] = [("Decision", report.headline)]
    summary += [
        (HEADINGS[str(name)].label, value) for name, value in report.key_figures.iloc[0].items()
    ]
    summary += [("Remark", remark) for remark in report.remarks]
    summary += [("Note", report.note)] * bool(report.note)
    summary += [*report.provenance.items(), *(("Assumption", text) for text in report.assumptions)]
    sheet = add_sheet(book, "Summary", ["Item", "Value"], summary, [None, 4])
    _wrap(sheet["B"])
    for title, table in report.tables.items():
        headings = [heading_of(name, report.planning.currency) for name in table.columns]
        labels = [heading.label for heading in headings]
        rows = table.itertuples(index=False)
        sheet = add_sheet(book, title, labels, rows, [heading.decimals for heading in headings])
        sheet.auto_filter.ref = sheet.dimensions
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _wrap(cells: Any) -> None:
    from openpyxl.styles import Alignment

    for cell in cells:
        cell.alignment = Alignment(wrap_text=True, horizontal="left", vertical="top")
