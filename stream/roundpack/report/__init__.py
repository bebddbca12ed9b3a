"""One self-contained HTML page: a run's summary and a load sheet for each bin."""

from roundpack.report.writer import Report

__all__ = ["Report"]
