import pytest

import specmask


@pytest.fixture
def with_profile(tmp_path):
    """Check traces against a profile's text; `files` are written beside it."""

    def check(traces, text, files=None, **options):
        for name, content in {"profile.toml": text, **(files or {})}.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        return specmask.check(traces, tmp_path / "profile.toml", **options)

    return check
