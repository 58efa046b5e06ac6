"""The `[report]` table of a profile: what ISO/IEC 17025 §7.8 asks a report to name."""

from specmask.documents import Table


class ReportSection(Table):
    """Who tested what, for whom."""

    laboratory: str | None = None
    customer: str | None = None
    item: str | None = None
    operator: str | None = None
    number: str | None = None
    logo: str | None = None
