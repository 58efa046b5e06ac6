"""Judging a record's traces again: as they were judged, or against another mask or profile."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

from specmask.compliance import Result, judge
from specmask.compliance.findings import finding
from specmask.errors import InputError
from specmask.files import PathLike
from specmask.version import __version__
from specmask.workflow.options import Options
from specmask.workflow.record_setups import changed_setup, stored_setup
from specmask.workflow.records import Record, read_record, unusable

# A later release may put these in other words without changing the result.
_WORDING = {"message", "label", "statement", "reference", "corrections", "assumptions"}
_ANEW, _DIFFERS = "judged-anew", "record-differs"


@dataclass(frozen=True, eq=False)
class Recheck:
    """A record's traces, judged again."""

    result: Result
    stored: dict[str, Any] = field(repr=False)
    """The result that the record holds, as `Result.to_dict` gave it."""
    same: bool
    """Whether `result` has the stored figures, verdicts and findings."""
    anew: bool
    """Whether a profile or an option changed the record's own setup."""
    alterations: tuple[str, ...]
    """How the contents disagree with their SHA-256 sums."""
    differences: tuple[str, ...]
    """How the stored result differs from what the record's own setup gives now."""
    version: str
    """Of the specmask that wrote the record."""
    written_at: str
    sha256: str
    """Of the file."""

    @property
    def intact(self) -> bool:
        """Whether the contents agree with their sums."""
        return not self.alterations


def recheck(path: PathLike, profile: PathLike | None = None, **options: Unpack[Options]) -> Recheck:
    """Compute a record's result again, and compare it with the stored one.

    With `profile` or `options` the same traces are judged anew. What these do not name stays as it was
    recorded, the path corrections and the noise floor included; the finding ``judged-anew`` says which.
    """
    record = read_record(path)
    anew = profile is not None or any(value not in (None, {}, (), []) for value in options.values())
    try:
        result = judge(record.traces, stored_setup(record))
        differences = _compare(record, result)
    except InputError as error:
        if not anew or record.alterations:
            raise unusable(path, record.alterations, error) from error
        differences = (f"its own setup is refused: {error}",)
    findings = []
    if anew:
        setup, changes = changed_setup(record, profile, options)
        result = judge(record.traces, setup)
        findings.append(finding(_ANEW, f"The traces of {Path(path).name} are judged anew. {changes}"))
    same = not _compare(record, result)
    if differences:
        message = (
            f"The result that specmask {record.version} stored is not what specmask {__version__} makes of the "
            f"record ({differences[0]}). Either the method has changed since, or the record and its sums."
        )
        findings.insert(0, finding(_DIFFERS, message))
    if record.alterations:
        message = f"The record is altered: {'; '.join(record.alterations)}. Do not rely on this result."
        result = judge(result.traces, result.setup, known=[finding("record-altered", message)])
    altered = bool(record.alterations)
    return Recheck(
        result=replace(result, findings=(*result.findings[:altered], *findings, *result.findings[altered:])),
        stored=record.result,
        same=same,
        anew=anew,
        alterations=record.alterations,
        differences=differences,
        version=record.version,
        written_at=record.written_at,
        sha256=record.sha256,
    )


def _compare(record: Record, result: Result) -> tuple[str, ...]:
    # Keys that a later release adds are not missed, but a stored result cannot do without its verdict.
    stored, now = {"verdict": "missing"} | record.result, result.to_dict()
    return tuple(_differences(_with_codes(stored), _with_codes(now), ""))


def _with_codes(document: dict[str, Any]) -> dict[str, Any]:
    findings = document.get("findings")
    if not isinstance(findings, list) or not all(isinstance(item, dict) for item in findings):
        return document
    codes = {str(item.get("code")) for item in findings} - {_ANEW, _DIFFERS}
    return document | {"findings": " ".join(sorted(codes)) or "none"}


def _differences(stored: Any, now: Any, place: str) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(now, dict):
        for key, value in stored.items():
            if key not in _WORDING:
                yield from _differences(value, now.get(key), f"{place}.{key}" if place else key)
    elif isinstance(stored, list) and isinstance(now, list) and len(stored) == len(now):
        for number, pair in enumerate(zip(stored, now, strict=True), 1):
            yield from _differences(*pair, f"{place}[{number}]")
    elif not _equal(stored, now):
        yield f"{place}: stored {_shown(stored)}, now {_shown(now)}"


def _equal(stored: Any, now: Any) -> bool:
    if isinstance(stored, float) and isinstance(now, float):
        # Another processor or numpy may round the last places differently.
        return math.isclose(stored, now, rel_tol=1e-10, abs_tol=1e-4)
    return bool(stored == now)


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"{len(value)} entries"
    return "none" if value is None else str(value)[:200]
