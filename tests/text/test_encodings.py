import codecs
from types import SimpleNamespace

import pytest

from benchmu.errors import InputError
from benchmu.text import encodings
from benchmu.text.encodings import LARGEST_FILE, read_text

TEXT = 'title = "Prüfung ± 5 µA"\nambient = "23 °C"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_every_encoding_reads_the_same(tmp_path, mark, encoding, line_end):
    path = tmp_path / "plan.toml"
    path.write_bytes(mark + TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"SQLite format 3\0\x10\0\x01\x01\0@  \0\0\0", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (TEXT.encode() + TEXT.encode("cp1252"), "mixed"),
        ('name = "Prüfung '.encode() + b'\xeb"', "mixed"),
        ('name = "Нагрев"'.encode("cp1251"), "code page"),
        ('value = "23 °C"'.encode("gbk"), "code page"),
        ('value = "30 mΩ"'.encode("cp1253"), "code page"),
        (b"#" * (LARGEST_FILE + 1), "larger than 2 MB"),
    ],
    ids=["binary", "cut", "mixed", "stray", "cyrillic", "chinese", "greek", "large"],
)
def test_unreadable_files_are_refused(tmp_path, data, cause):
    (tmp_path / "plan.toml").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "plan.toml")


def test_a_missing_file_a_folder_and_a_hidden_ending(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "plan.toml")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    (tmp_path / "plan.toml.txt").touch()
    with pytest.raises(InputError, match=r"plan\.toml\.txt: rename"):
        read_text(tmp_path / "plan.toml")


def test_on_windows_the_code_page_is_that_of_the_pc(monkeypatch):
    monkeypatch.setattr(encodings, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(encodings, "locale", SimpleNamespace(getencoding=lambda: "cp1251"))
    assert encodings.decode_text("Нагрев 23 °C".encode("cp1251"), "plan.toml") == "Нагрев 23 °C"
