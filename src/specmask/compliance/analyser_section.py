"""The `[analyser]` table of a profile: how `specmask measure` reaches and runs the analyser."""

from specmask.documents import Table


class AnalyserSection(Table):
    """The analyser."""

    resource: str | None = None
    instrument: str | None = None
