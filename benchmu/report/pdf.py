"""Setting a document with Typst: as a PDF, or its plots and pictures as PNG files."""

import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import orjson
import typst

from benchmu.errors import BenchmuError
from benchmu.report.content.blocks import Block, with_texts
from benchmu.report.content.letterhead import Logo, unreadable_logo
from benchmu.report.right_to_left import isolated
from benchmu.report.sheet_cells import printable

PIXELS_PER_INCH = 200
_MISSING_LETTER = re.compile(r'the text `"(.*)"` could not be displayed', re.DOTALL)


def typeset(
    document: dict[str, Any], logo: Logo | None, pictures: Mapping[str, bytes] | None = None
) -> tuple[bytes, list[str]]:
    """As PDF/A, for the archive. That refuses a letter that no font has, so the user is told."""
    sources = _sources("report.typ", document, pictures or {})
    sources["logo"] = logo.content if logo else b""
    try:
        return _compile(sources, pdf_standards=["a-2b"], pdf_tags=False), []
    except typst.TypstError as error:
        note = f"The report is an ordinary PDF and not PDF/A: {error.message}"
        if missing := _MISSING_LETTER.search(error.message):
            note = (
                f"No font on this PC has the character {missing[1]}, so it is shown as a box. "
                "Install a font that has it, and make the report again."
            )
    try:
        return _compile(sources, pdf_tags=False), [note]
    except typst.TypstError as error:
        raise BenchmuError(f"The report could not be typeset: {error.message}") from error


def as_pictures(items: Sequence[Block], pictures: Mapping[str, bytes]) -> list[bytes]:
    """Each item is a plot with a `width`, or a picture's `name` with a `width` and a `height`."""
    if not items:
        return []
    try:
        made = _compile(
            _sources("pictures.typ", items, pictures), format="png", ppi=PIXELS_PER_INCH
        )
    except typst.TypstError as error:
        raise BenchmuError(f"The report's pictures could not be made: {error.message}") from error
    return made if isinstance(made, list) else [made]


def picture_problem(content: bytes) -> str:
    """Why it cannot be shown. Empty if it can."""
    try:
        _compile({"main.typ": b'#image(read("picture", encoding: none))', "picture": content})
    except typst.TypstError as error:
        return f"it is not a readable picture ({error.message})"
    return ""


def check_logo(logo: Logo | None) -> None:
    if logo and (problem := picture_problem(logo.content)):
        raise unreadable_logo(logo.path, problem)


def _sources(main: str, data: object, pictures: Mapping[str, bytes]) -> dict[str, bytes]:
    own, cleaned = files("benchmu.report"), with_texts(data, lambda text: isolated(printable(text)))
    return {
        **pictures,
        "main.typ": own.joinpath(main).read_bytes(),
        "parts.typ": own.joinpath("parts.typ").read_bytes(),
        "report.json": orjson.dumps(cleaned, option=orjson.OPT_SERIALIZE_NUMPY),
    }


def _compile(sources: Mapping[str, bytes], **options: Any) -> Any:
    try:
        with TemporaryDirectory(prefix="benchmu-", ignore_cleanup_errors=True) as folder:
            for name, content in sources.items():
                Path(folder, name).write_bytes(content)
            return typst.compile(Path(folder, "main.typ"), **options)
    except OSError as error:
        raise BenchmuError(
            f"The report cannot be made in the temporary folder: {error.strerror}. Free some space."
        ) from error
