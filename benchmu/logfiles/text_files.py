"""Delimited text, in any encoding."""

import codecs
import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from benchmu.errors import InputError
from benchmu.logfiles.lines import LINES_PER_REPORT, Line, Progress, UnendedLine
from benchmu.logfiles.log_errors import LogError, code_page_error
from benchmu.text import encoding_of, lost_backslash, quoted

# A comma comes last: it is also found inside the numbers of files that use the others.
SEPARATORS = ("\t", ";", "|", ",")
ONE_COLUMN = "\x1f"  # a separator that no text holds

_LONGEST_LINE = 100_000
_MOST_LINES_IN_A_CELL = 20
_CHUNK = 1 << 20
_HEAD = 512


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    separator: str

    @property
    def name(self) -> str:
        return str(self.path)

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def lines(self, progress: Progress | None = None) -> Iterator[Line]:
        try:
            # Letters of an unknown code page matter only in a heading or a cell that is used.
            with (
                self.path.open("rb") as raw,
                io.TextIOWrapper(raw, self.encoding, "replace") as file,
            ):
                size, separator = max(self.path.stat().st_size, 1), self.separator
                texts = enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), start=1)
                for number, text in texts:
                    if progress and not number % LINES_PER_REPORT:
                        progress(min(raw.tell() / size, 1.0))
                    if text[-1] == "\n" and '"' not in text and number > 1:
                        yield number, text[:-1].split(separator)
                    else:
                        yield number, self._cells(number, text, texts)
        except UnicodeError:
            raise code_page_error(f"{self.path}: it is not text in {self.encoding}.") from None
        except OSError as error:
            raise unreadable(self.path, error) from None

    def _cells(self, number: int, text: str, rest: Iterator[tuple[int, str]]) -> list[str]:
        if len(text) >= _LONGEST_LINE and text.strip("\0"):
            raise InputError(
                f"{self.place(number)}: the line is longer than {_LONGEST_LINE:,} characters. "
                "A log has one row on each line."
            )
        text = text.lstrip("\ufeff")
        following = islice(rest, _MOST_LINES_IN_A_CELL)
        while text.endswith("\n") and self._split(text)[-1].endswith("\n"):  # in open quotes
            if (more := next(following, None)) is None:
                raise InputError(
                    f"{self.place(number)}: a quotation mark is never closed. Remove or close it."
                )
            text += more[1]
        # A power cut leaves zeros at the end, and old programs an end-of-file mark.
        cells = self._split(text.rstrip("\0\x1a"))
        return cells if text.endswith("\n") else UnendedLine(cells)

    def _split(self, text: str) -> list[str]:
        if '"' in text:
            with suppress(csv.Error):
                return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        return text.rstrip("\n").split(self.separator)


def unreadable(path: Path, error: OSError) -> InputError:
    if message := lost_backslash(path):
        return InputError(message)
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: there is no such file. Check the path.")
    if path.is_dir():
        return InputError(f"{path}: this is a folder. Name a file in it.")
    return InputError(f"{path} cannot be read: {error.strerror}. Is it open in another program?")


def detect_encoding(path: Path, stated: str | None) -> str:
    with path.open("rb") as file:
        head = file.read(_HEAD)
        if head.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return encoding_of(head)
        if stated:
            return known_encoding(stated)
        if 8 * (text := head.rstrip(b"\0")).count(0) > len(text):  # UTF-16 without its mark
            return encoding_of(head)
        file.seek(0)
        while chunk := file.read(_CHUNK) + file.readline(_LONGEST_LINE):
            if not chunk.isascii():
                return encoding_of(chunk.replace(b"\0", b""))
    return "utf-8"


def known_encoding(encoding: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except (LookupError, ValueError):
        raise LogError(
            f"{quoted(encoding)} is not known. Write it as in cp1252, cp932 or utf-16.",
            "encoding",
            origin="--encoding",
        ) from None
    return encoding
