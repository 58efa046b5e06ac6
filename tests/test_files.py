import os

import pytest

from specmask.errors import InputError
from specmask.files import decode, is_binary, read_bytes, write_atomically


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_decoding(encoding, line_end):
    data = f"Level;dBµV{line_end}1;2{line_end}".encode(encoding)
    assert decode(data, "t") == "Level;dBµV\n1;2\n"
    assert not is_binary(data)


def test_a_named_encoding():
    assert decode("МГц".encode("cp1251"), "t", "cp1251") == "МГц"
    for encoding, cause in (("utf-8", "not text in utf-8"), ("klingon", "not a text encoding")):
        with pytest.raises(InputError, match=cause):
            decode(b"\xff", "t", encoding)


def test_samples_are_binary():
    assert is_binary(bytes(range(256)))


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "large").write_bytes(b"x" * 11)
    for name, cause in (
        ("missing", "no such file"),
        ("empty", "is empty"),
        ("large", "larger than the limit"),
    ):
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read_bytes(tmp_path / name, 10)


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "new" / "report.txt"
    write_atomically(path, b"first")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space left"):
        write_atomically(path, b"second")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"first", [path])
