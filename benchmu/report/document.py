"""A whole document, as both the PDF and the Word file are made from it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmu.errors import InputError
from benchmu.report import pdf
from benchmu.report.content.blocks import Block
from benchmu.report.content.letterhead import Letterhead, Logo
from benchmu.report.content.wording import Mark

REPORT_ENDINGS = (".pdf", ".docx")
_LONGEST_IN_THE_HEAD = 48

Document = dict[str, Any]


def document_of(
    letterhead: Letterhead,
    kind: str,
    subject: str,
    blocks: Sequence[Block],
    *,
    marks: Sequence[Mark],
    digest: tuple[str, str],
    fields: Mapping[str, str] | None = None,
) -> Document:
    """`digest` is a label, such as "Session", and the digits. `fields` are for a Word template."""
    laboratory = letterhead.laboratory or "Laboratory not stated"
    title = f"{kind} {letterhead.number}".strip()
    own = {"title": title, "number": letterhead.number, "customer": letterhead.customer}
    return {
        "title": title,
        "test": subject,
        "laboratory": laboratory,
        "address": letterhead.address,
        "logo": letterhead.logo is not None,
        "running_head": [_shortened(laboratory), f"{kind} {_shortened(letterhead.number)}".strip()],
        "digest_of": digest[0],
        "digest": digest[1],
        "marks": marks,
        "blocks": blocks,
        "fields": {
            **own,
            "laboratory": laboratory,
            "laboratory_address": letterhead.address,
            **(fields or {}),
        },
    }


def report_ending(out: Path, template: Path | None) -> str:
    if (ending := out.suffix.lower()) not in REPORT_ENDINGS:
        raise InputError(f"{out}: a report's name must end in .pdf, or in .docx for Word.")
    if template and ending != ".docx":
        raise InputError(f"{out}: a template needs a Word file. Give a name that ends in .docx.")
    return ending


def rendered(
    document: Document,
    ending: str,
    logo: Logo | None,
    pictures: Mapping[str, bytes] | None = None,
    template: Path | None = None,
) -> tuple[bytes, list[str]]:
    """The file's content, and notes for the user."""
    if ending == ".pdf":
        content, notes = pdf.typeset(document, logo, pictures)
    else:
        from benchmu.report.word import word_file  # its library is slow to load

        content, notes = word_file(document, logo, pictures or {}, template), []
    return content, [*notes, *(f"Every page is marked {word}." for word, _ in document["marks"])]


def _shortened(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_IN_THE_HEAD else f"{line[: _LONGEST_IN_THE_HEAD - 1]}…"
