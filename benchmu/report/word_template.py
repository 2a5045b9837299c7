"""A laboratory's own Word file. Its {{fields}} are only looked up, so it cannot run anything."""

import re
from collections.abc import Iterator, Mapping
from io import BytesIO
from itertools import accumulate
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import docx
from docx.document import Document
from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from benchmu.errors import InputError
from benchmu.report.right_to_left import isolated
from benchmu.report.sheet_cells import printable
from benchmu.text import nearest, quoted

BODY = "report"
FIELDS = (
    *("title", "number", "date", "verdict", "authorised_by", "replaces", "laboratory"),
    *("laboratory_address", "job", "order", "customer", "customer_address", "contact"),
    *("product", "model", "manufacturer", "description", "samples", "place", "tested"),
)
_FIELD = re.compile(r"\{\{(.*?)\}\}|\{%.*?%\}", re.DOTALL)
_EMBEDDING = "\u202b\u202c"  # older marks of direction than the isolates, for any Word
_LARGEST = 100_000_000  # unpacked
_SAVE_AS = "In Word, save it as a Word Document (.docx)."


def opened(path: Path) -> Document:
    try:
        with ZipFile(content := BytesIO(path.read_bytes())) as archive:
            members = archive.infolist()
    except OSError as error:
        raise InputError(f"The template {path} cannot be read: {error.strerror}.") from error
    except BadZipFile:
        raise InputError(f"The template {path} is not a Word file. {_SAVE_AS}") from None
    if any("vbaproject" in each.filename.casefold() for each in members):
        raise InputError(f"The template {path} contains macros. {_SAVE_AS}")
    if sum(each.file_size for each in members) > _LARGEST:
        raise InputError(f"The template {path} is too large. Make its pictures smaller.")
    try:
        return docx.Document(content)
    except Exception as error:  # the library passes on those of zipfile, zlib and lxml
        raise InputError(f"The template {path} is not a Word document. {_SAVE_AS}") from error


def fill(word: Document, fields: Mapping[str, str], path: Path) -> Any:
    """Returns the paragraph that contains {{report}}, or None."""
    place = None
    for paragraph in _paragraphs(word):
        # Word cuts a text into runs wherever it likes.
        texts = paragraph.xpath("./w:r/w:t | ./*/w:r/w:t | ./w:sdt/w:sdtContent/w:r/w:t")
        whole = "".join(each.text or "" for each in texts)
        starts = [0, *accumulate(len(each.text or "") for each in texts)]
        found = list(_FIELD.finditer(whole))
        for each in reversed(found):
            name = (each[1] or each[0]).strip()
            if name not in (*FIELDS, BODY):
                hint = nearest(name, (*FIELDS, BODY))
                raise InputError(
                    f"The template {path} has the unknown field {quoted(each[0])}. {hint}"
                )
            if name == BODY:
                alone = whole.strip() == each[0] and paragraph.getparent() is word.element.body
                if place is not None or not alone:
                    raise InputError(
                        f"The template {path}: write {each[0]} once, on a line of its own, and "
                        "not in a table, a box, a header or a footer."
                    )
                place = paragraph
            _replace(texts, starts, each.span(), printable(fields.get(name, "")))
        for text in texts if found else ():
            _with_line_breaks(text)
    return place


def _paragraphs(word: Document) -> Iterator[Any]:
    related = word.part.rels.values()
    margins = [r.target_part.element for r in related if r.reltype.endswith(("header", "footer"))]
    for root in (word.element, *margins):
        yield from list(root.iter(qn("w:p")))


def _replace(texts: list[Any], starts: list[int], span: tuple[int, int], value: str) -> None:
    value = isolated(value, _EMBEDDING)
    for text, start, end in zip(texts, starts, starts[1:], strict=False):
        if start < span[1] and end > span[0]:
            before = text.text[: max(span[0] - start, 0)]
            text.text, value = before + value + text.text[span[1] - start :], ""


def _with_line_breaks(text: Any) -> None:
    text.text, *lines = (text.text or "").split("\n")
    text.set(qn("xml:space"), "preserve")
    for line in reversed(lines):
        more = OxmlElement("w:t", {qn("xml:space"): "preserve"})
        more.text = line
        text.addnext(more)
        text.addnext(OxmlElement("w:br"))
