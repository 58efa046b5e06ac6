"""Where a result's record and reports go, and writing them so that one failure loses no other."""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Self

from specmask.compliance import Result
from specmask.errors import InputError, SpecmaskError
from specmask.files import file_error
from specmask.formats import read_file
from specmask.reports import check_report_path, write_report
from specmask.reports.summary import Subject
from specmask.workflow.own_reports import is_report

NAME = "{name}"
RECORD_SUFFIX = ".specmask"
# A larger table that is no report may be a trace that needs a flag to be read.
_MERE_NOTE_BYTES = 1000


@dataclass
class Written:
    """The files that were written, and why the others were not."""

    record: str | None = None
    reports: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Destinations:
    """Paths, in which ``{name}`` stands for the name of the trace."""

    reports: tuple[str, ...] = ()
    record: str | None = None
    overwrite: bool = False
    must_record: bool = False
    """Without `record`, or where that fails, the record gets a free name of its own."""

    @property
    def paths(self) -> tuple[str, ...]:
        """The record's and the reports'."""
        return (self.record, *self.reports) if self.record else self.reports

    def named(self, name: str) -> Self:
        """With ``{name}`` filled in."""
        name = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "_", name).strip(" .") or "trace"
        return replace(
            self,
            reports=tuple(path.replace(NAME, name) for path in self.reports),
            record=self.record and self.record.replace(NAME, name),
        )

    def for_source(self, source: str) -> Self:
        """With ``{name}`` filled in from a trace's file name."""
        return self.named(Path(source).stem)

    def split(self) -> tuple[Self, Self]:
        """For several traces: what is written for each, and the reports on them all."""
        if self.record and NAME not in self.record:
            raise InputError(
                f"--record {self.record}: each trace gets a record of its own, so write it like "
                f"records/{NAME}{RECORD_SUFFIX}; or give --join if they are one measurement"
            )
        each = tuple(path for path in self.reports if NAME in path)
        overall = tuple(path for path in self.reports if NAME not in path)
        return replace(self, reports=each), replace(self, reports=overall, record=None)

    def check(self) -> None:
        """Refuse what could not be written, before the work is done."""
        for path in self.reports:
            check_report_path(path)
            if not self.overwrite and _holds_a_trace(Path(path)):
                raise InputError(f"{path}: holds a trace, which would be lost; name the report otherwise")
        if self.record is None:
            if self.must_record:
                _check_folder(Path(f"measurement{RECORD_SUFFIX}"))
            return
        if identity(self.record) in map(identity, self.reports):
            raise InputError(f"{self.record}: is given both as the record and as a report")
        _check_folder(Path(self.record))
        self.check_record_is_free()

    def check_record_is_free(self) -> None:
        """Refuse a record's name that is taken."""
        if self.record and not self.overwrite and os.path.lexists(self.record):
            from specmask.workflow.records import RecordExistsError

            raise RecordExistsError(self.record)

    def write(self, subject: Subject) -> Written:
        """The record first, since the reports can be made again from it."""
        written = Written()
        if isinstance(subject, Result) and (self.record or self.must_record):
            self._write_record(subject, written)
        for path in self.reports:
            if _attempt(written, path, write_report, subject, path):
                written.reports.append(path)
        return written

    def _write_record(self, result: Result, written: Written) -> None:
        import tempfile

        from specmask.workflow.records import write_record

        if self.record and _attempt(written, self.record, write_record, result, self.record, self.overwrite):
            written.record = self.record
        elif self.must_record:
            for folder in (Path(), Path(tempfile.gettempdir())):
                if _attempt(written, str(folder), _write_under_free_name, result, folder, written):
                    return


def identity(path: str | Path) -> str:
    """Equal for two ways to name one file, whether or not it exists."""
    return os.path.normcase(os.path.realpath(path))


def refuse_to_replace(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    """Refuse an output that is one of the files from which the result comes."""
    if existing := [path for path in outputs if Path(path).exists()]:
        # The file's number also tells a name in another case, which macOS takes for the same.
        used = {_file_key(path) for path in inputs if os.path.exists(path)}  # noqa: PTH110
        for path in existing:
            if _file_key(path) in used:
                raise InputError(
                    f"{path}: is an input of this run, and would be lost; name the output otherwise"
                )


def _holds_a_trace(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".xlsx") or not path.is_file() or is_report(path):
        return False
    try:
        read_file(path)
    except InputError:
        return path.stat().st_size > _MERE_NOTE_BYTES
    return True


def _file_key(path: str) -> object:
    status = Path(path).stat()
    return (status.st_dev, status.st_ino) if status.st_ino else identity(path)


def _attempt(written: Written, path: str, write: Callable[..., None], *arguments: object) -> bool:
    try:
        write(*arguments)
    except SpecmaskError as error:
        written.errors.append(str(error))
    except Exception as error:
        written.errors.append(f"{path}: not written, by an internal fault: {error!r}")
    else:
        return True
    return False


def _write_under_free_name(result: Result, folder: Path, written: Written) -> None:
    from specmask.workflow.records import RecordExistsError, write_record

    for name in _record_names():
        with contextlib.suppress(RecordExistsError):
            write_record(result, folder / name)
            written.record = str(folder / name)
            return


def _record_names() -> Iterator[str]:
    stem = datetime.now().strftime("measurement-%Y%m%d-%H%M%S")
    yield stem + RECORD_SUFFIX
    for number in itertools.count(2):
        yield f"{stem}-{number}{RECORD_SUFFIX}"


def _check_folder(record: Path) -> None:
    import tempfile

    try:
        if record.is_dir():
            raise InputError(f"{record}: is a folder; name a file in it")
        folder = next(parent for parent in record.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise file_error(record, error) from error
