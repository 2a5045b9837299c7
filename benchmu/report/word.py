"""A document as a Word file, plain or within a laboratory's template."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from benchmu.report import word_template
from benchmu.report.content.blocks import Block, every_block
from benchmu.report.content.letterhead import Logo
from benchmu.report.pdf import PIXELS_PER_INCH, as_pictures
from benchmu.report.sheet_cells import printable
from benchmu.report.word_xml import FULL_WIDTH_MM, WordTypesetter, band, field, line, run, small

_LOGO: Block = {"name": "logo", "width": 50, "height": 18}
_HEADINGS = ("Heading 1", "Heading 2")


def word_file(
    document: Mapping[str, Any],
    logo: Logo | None,
    pictures: Mapping[str, bytes],
    template: Path | None,
) -> bytes:
    """A template gives the letterhead and the styles. It cannot leave anything out."""
    word = word_template.opened(template) if template else _blank()
    place = word_template.fill(word, document["fields"], template) if template else None
    width = _width(word)
    shown = list(_to_draw(document["blocks"], width))
    if logo and not template:
        shown.append((_LOGO, _LOGO))
        pictures = {**pictures, "logo": logo.content}
    drawn = _drawn(word, shown, pictures)
    styles = {each.name: each.style_id for each in word.styles}
    setter = WordTypesetter(
        width, lambda item: drawn[id(item)], [styles.get(n, "") for n in _HEADINGS]
    )
    content = "" if template else _letterhead(document, setter, drawn.get(id(_LOGO), ""))
    content += _opening(document) + setter.blocks(document["blocks"])
    body = word.element.body
    last = body.get_or_add_sectPr() if place is None else place
    for element in _parsed(content):
        last.addprevious(element)
    _margins(word, document, setter)
    about = word.core_properties
    about.title, about.author = (printable(document[key])[:255] for key in ("title", "laboratory"))
    about.comments = about.last_modified_by = ""
    about.created = about.modified = datetime.now(UTC)
    word.save(saved := BytesIO())
    return saved.getvalue()


def _blank() -> Document:
    word = docx.Document()
    page = word.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - FULL_WIDTH_MM) / 2)
    page.top_margin = page.bottom_margin = Mm(21)
    page.header_distance = page.footer_distance = Mm(10)
    for name in ("Normal", *_HEADINGS):
        style: Any = word.styles[name]
        style.element.remove(style.element.get_or_add_rPr())
        style.font.name, style.font.size = "Times New Roman", Pt(10)
        style.font.color.rgb = RGBColor(0, 0, 0)
    return word


def _width(word: Document) -> float:
    """Of the narrowest page's text, in millimetres."""
    pages = [(each.page_width, each.left_margin, each.right_margin) for each in word.sections]
    widths = [(whole - (left or 0) - (right or 0)) / Mm(1) for whole, left, right in pages if whole]
    return min(widths, default=FULL_WIDTH_MM)


def _to_draw(blocks: list[Block], width: float) -> Iterator[tuple[Block, Block]]:
    """Each plot and photograph, and the same with its size."""
    for block in every_block(blocks):
        for plot in block.get("plots", ()):
            yield plot, {**plot, "width": width / block["across"] - 3}
        for picture in block.get("pictures", ()):
            yield picture, {**picture, "width": width / 2 - 3, "height": 63}


def _drawn(
    word: Document, shown: list[tuple[Block, Block]], pictures: Mapping[str, bytes]
) -> dict[int, str]:
    """Typst draws them all, so that an SVG file or a turned photograph looks as in the PDF."""
    found, first = {}, word.part.next_id
    made = as_pictures([sized for _, sized in shown], pictures)
    for number, ((item, _), png) in enumerate(zip(shown, made, strict=True), start=first):
        pixels = int.from_bytes(png[16:20])
        inline = word.part.new_pic_inline(BytesIO(png), Mm(25.4 * pixels / PIXELS_PER_INCH))
        inline.docPr.set("id", str(number))
        inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        found[id(item)] = f"<w:r><w:drawing>{inline.xml}</w:drawing></w:r>"
    return found


def _letterhead(document: Mapping[str, Any], setter: WordTypesetter, logo: str) -> str:
    name = line(run(document["laboratory"], 14, bold=True)) + line(run(document["address"], 10))
    return setter.beside((0, 54), name, line(logo, side="right"))


def _opening(document: Mapping[str, Any]) -> str:
    marks = (
        line(run(f"{word}. ", 10, bold=True) + run(sentence, 10), after=4)
        for word, sentence in document["marks"]
    )
    title = line(run(document["title"], 20, bold=True), before=6, after=4)
    return title + line(run(document["test"], 13), after=8) + "".join(marks)


def _margins(word: Document, document: Mapping[str, Any], setter: WordTypesetter) -> None:
    """Every page gets the marks, the report's number and its own, whatever the template has."""
    marks, (laboratory, title) = document["marks"], document["running_head"]
    head = band("  ·  ".join(word for word, _ in marks)) if marks else ""
    head += setter.beside((0, 0), line(small(laboratory)), line(small(title), side="right"))
    pages = small("Page ") + field("PAGE") + small(" of ") + field("NUMPAGES")
    digest = small(f"{document['digest_of']} digest {document['digest']}")
    foot = setter.beside((0, 28), line(digest), line(pages, side="right"))
    for index, page in enumerate(word.sections):
        for kind in ("", "first_page_", "even_page_"):
            for name, content in (("header", head), ("footer", foot)):
                margin = getattr(page, kind + name)
                if index and margin.is_linked_to_previous:
                    continue
                empty, root = margin.is_linked_to_previous, margin.part.element
                root[:] = [*([] if empty else root), *_parsed(content)]


def _parsed(content: str) -> list[Any]:
    return list(parse_xml(f"<w:body {nsdecls('w')}>{content}</w:body>"))
