"""The PDF, apart, as it is slow to import."""

from windrelay.engine.reports.pdf import pdf_report

__all__ = ["pdf_report"]
