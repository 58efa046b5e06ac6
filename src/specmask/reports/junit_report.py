"""JUnit XML for a production line. Only a pass is green: an inconclusive check is a failure of its own type."""

import io

from junitparser import Error, Failure, JUnitXml, Skipped, TestCase, TestSuite

from specmask.compliance.result import Result
from specmask.reports import wording
from specmask.reports.summary import Outcome, Subject, summarise
from specmask.reports.text import printable


def render(subject: Subject) -> bytes:
    """A case for each check of a Result, or for each trace of a Summary."""
    summary, mask = summarise(subject), subject.setup.mask
    suite = TestSuite("specmask" + " (SIMULATED)" * summary.simulated)
    for name, value in (
        ("verdict", wording.verdict(subject)),
        ("mask", mask and f"{mask.id}: {mask.source}"),
        ("provisional", mask and mask.provisional),
        ("report", subject.setup.profile.report.number),
    ):
        if value:
            suite.add_property(name, printable(value))
    if isinstance(subject, Result) and subject.checks:
        findings = "\n".join(f"{item.message} [{item.code}]" for item in subject.findings)
        cases = [
            _case(
                check.label, subject.source, check.verdict, wording.check_sentence(check, subject), findings
            )
            for check in subject.checks
        ]
    else:
        group = mask.id if mask else "specmask"
        cases = [
            _case(row.source, group, row.verdict, row.error or row.headline, " ".join(row.findings))
            for row in summary.rows
        ]
    suite.add_testcases(cases)
    document, buffer = JUnitXml(), io.BytesIO()
    document.add_testsuite(suite)
    document.update_statistics()  # type: ignore[no-untyped-call]
    document.write(buffer, pretty=True)
    return buffer.getvalue()


def _case(name: str, group: str, outcome: Outcome, message: str, findings: str) -> TestCase:
    case = TestCase(printable(name) or "trace", printable(group) or "trace")
    if outcome != "pass":
        kind = Error if outcome == "error" else Failure if outcome else Skipped
        case.result = [kind(printable(message), outcome)]
    case.system_out = printable(f"{message}\n{findings}".strip())
    return case
