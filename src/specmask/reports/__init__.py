"""Reports of a Result or a Summary. They render, and compute nothing."""

from specmask.reports.json_report import json_document
from specmask.reports.summary import Row, Summary
from specmask.reports.writing import check_report_path, write_report

__all__ = ["Row", "Summary", "check_report_path", "json_document", "write_report"]
