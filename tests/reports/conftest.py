import pytest

from specmask.reports import write_report


@pytest.fixture
def written(tmp_path):
    """`written(subject, "pdf")` is the path of that report."""

    def write(subject, extension):
        write_report(subject, tmp_path / f"report.{extension}")
        return tmp_path / f"report.{extension}"

    return write
