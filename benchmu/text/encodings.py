"""Text files as Notepad saves them, in any of its encodings."""

import codecs
import locale
import re
import sys
from pathlib import Path

from benchmu.errors import InputError
from benchmu.text.backslashes import lost_backslash

LARGEST_FILE = 2_000_000  # bytes

# UTF-32 LE starts with the mark of UTF-16 LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What another script, or UTF-8 with a damaged byte, looks like in the Western code page.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\xc2\xc3\xce][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\xa1\xa6][\x80-\xff]"
    rb"|[\xb3\xb9\xbf][A-Za-z]|[0-9] ?[mkM]?\xd9"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: Path) -> str:
    """The text of a bench, plan or budget file, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(lost_backslash(path) or _unreadable(path, error)) from None
    if len(data) > LARGEST_FILE:
        raise InputError(
            f"{path}: larger than {LARGEST_FILE // 1_000_000} MB, the limit for a bench, plan or "
            "budget file. Is it the right file?"
        )
    return decode_text(data, str(path))


def _unreadable(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        # Notepad adds the extension, and Explorer hides it.
        twin = path.with_name(path.name + ".txt")
        solution = f"There is a {twin.name}: rename it." if twin.exists() else "Check the path."
        return f"{path}: there is no such file. {solution}"
    cause = "it is a folder" if path.is_dir() else error.strerror
    return f"{path}: cannot be read: {cause}."


def decode_text(data: bytes, source: str) -> str:
    try:
        text = data.decode(encoding_of(data))
    except UnicodeError:
        text = None
    if text is None or _CONTROL.search(text):
        raise InputError(
            f"{source}: not a text file, or its encoding is damaged, mixed or the code page "
            "of another country. Save it again as plain text in UTF-8."
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Notepad's "ANSI" is the code page of the PC, which a file does not record.
        code_page = locale.getencoding() if sys.platform == "win32" else "cp1252"
        if code_page != "cp1252" or not _NOT_WESTERN.search(data):
            return code_page
    return "utf-8"
