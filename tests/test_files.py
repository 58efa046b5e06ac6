import os

import pytest

from specmask.documents import Document, Frequency, load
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


def test_one_letter_from_another_editor_spoils_no_other():
    assert decode("dBµV, Bämö".encode() + "ë".encode("cp1252"), "t") == "dBµV, Bämöë"


class Sample(Document):
    title: str
    center: Frequency


DOCUMENT = 'schema = 1\ntitle = "Größe"\ncenter = "1,5 MHz"\n'


@pytest.mark.parametrize(
    "saved",
    [
        DOCUMENT.encode("cp1252"),
        DOCUMENT.replace("\n", "\r").encode("utf-16"),
        DOCUMENT.replace(" ", "\u00a0").encode(),
        f"```toml\n{DOCUMENT}```\n".encode(),
    ],
)
def test_a_document_as_people_save_and_paste_it(tmp_path, saved):
    (tmp_path / "a.toml").write_bytes(saved)
    assert load(Sample, tmp_path / "a.toml") == Sample(title="Größe", center=1.5e6)


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (DOCUMENT.replace("Größe", "Стенд").encode("cp1251"), "save it as UTF-8"),
        (DOCUMENT.replace("Größe", "发射机").encode("gbk"), "save it as UTF-8"),
        (DOCUMENT.replace("Größe", "黄核陛笛").encode("gbk"), "save it as UTF-8"),
        (DOCUMENT.replace("= 1", '= "1"').encode(), "without quotes"),
    ],
)
def test_a_document_that_would_be_garbled_is_refused(tmp_path, saved, cause):
    (tmp_path / "a.toml").write_bytes(saved)
    with pytest.raises(InputError, match=cause):
        load(Sample, tmp_path / "a.toml")
