"""Blocks as WordprocessingML. Text is only ever escaped into a run, so it stays text."""

import re
from collections.abc import Callable, Iterable, Sequence
from xml.sax.saxutils import escape

from benchmu.report.content.blocks import Block, Cell
from benchmu.report.right_to_left import begins_right_to_left, runs
from benchmu.report.sheet_cells import printable

TWIPS_PER_MM = 56.693
FULL_WIDTH_MM = 174
_MM_PER_LETTER_AND_POINT = 0.22
_LEAST_SHARE_MM = 20
_MOST_ROWS_ON_ONE_PAGE = 8
_FAINT = "4B4B4B"
_STAMPS = {
    "pass": ("0A4D22", "E3F1E6"),
    "fail": ("FFFFFF", "8C1010"),
    "invalid": ("FFFFFF", "464646"),
}
_UNIT = re.compile(r"(?<=[\d)]) (?=%|°C|[nµmkM]?[AVWKΩs]\b|Hz\b)")


def run(
    text: str,
    size: float = 0,
    *,
    bold: bool = False,
    italic: bool = False,
    ink: str = "",
    fill: str = "",
) -> str:
    look = "<w:b/><w:bCs/>" if bold else ""
    look += "<w:i/>" if italic else ""
    look += f'<w:color w:val="{ink}"/>' if ink else ""
    look += f'<w:sz w:val="{2 * size:.0f}"/><w:szCs w:val="{2 * size:.0f}"/>' if size else ""
    look += f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>' if fill else ""
    lines = _UNIT.sub("\xa0", printable(text)).split("\n")
    return "<w:r><w:br/></w:r>".join(
        "".join(
            f"<w:r><w:rPr>{look}{'<w:rtl/>' if rtl else ''}</w:rPr>"
            f'<w:t xml:space="preserve">{escape(piece)}</w:t></w:r>'
            for piece, rtl in runs(line)
            if piece
        )
        for line in lines
    )


def field(code: str) -> str:
    return f'<w:fldSimple w:instr="{code}">{run("1", 8, ink=_FAINT)}</w:fldSimple>'


def small(text: str) -> str:
    return run(text, 8, ink=_FAINT)


def line(
    content: str,
    *,
    side: str = "left",
    before: float = 0,
    after: float = 0,
    keep: bool = False,
    style: str = "",
    more: str = "",
    rtl: bool = False,
    outline: int | None = None,
) -> str:
    """A paragraph. The order of its properties is the one that the format prescribes."""
    look = f'<w:pStyle w:val="{escape(style)}"/>' if style else ""
    look += ("<w:keepNext/>" if keep else "") + more + ("<w:bidi/>" if rtl else "")
    look += f'<w:spacing w:before="{20 * before:.0f}" w:after="{20 * after:.0f}" '
    look += 'w:line="240" w:lineRule="auto"/>'
    # In a right-to-left paragraph, Word takes "right" for the end of the line.
    look += f'<w:jc w:val="{"right" if rtl and side == "left" else side}"/>'
    look += "" if outline is None else f'<w:outlineLvl w:val="{outline}"/>'
    return f"<w:p><w:pPr>{look}</w:pPr>{content}</w:p>"


def band(text: str) -> str:
    black = '<w:shd w:val="clear" w:color="auto" w:fill="000000"/>'
    return line(run(text, 11, bold=True, ink="FFFFFF"), side="center", after=3, more=black)


def _entry(item: Cell, size: float, side: str = "left", *, keep: bool = False) -> str:
    def lines(text: str, **look: bool | str) -> str:
        return "".join(
            line(run(each, size, **look), side=side, keep=keep, rtl=begins_right_to_left(each))  # type: ignore[arg-type]
            for each in text.split("\n")
        )

    if isinstance(item, str):
        return lines(item)
    if item["kind"] != "cell":
        other = ("000000", "F0DCA0") if "verdict" in item else ("FFFFFF", "000000")
        ink, fill = _STAMPS.get(item.get("verdict", ""), other)
        stamp = run(f"\xa0{item['text']}\xa0", size - 1, bold=True, ink=ink, fill=fill)
        return line(stamp, side=side, keep=keep)
    faint = item["faint"] and not item["strong"]
    main = lines(item["text"], bold=item["strong"], italic=faint, ink=_FAINT if faint else "")
    below = line(small(item["below"]), side=side, keep=keep) if item["below"] else ""
    return main + below if item["text"] or not below else below


def _cell(content: str, span: int = 1, look: str = "") -> str:
    spanned = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
    return f"<w:tc><w:tcPr>{spanned}{look}</w:tcPr>{content or line('')}</w:tc>"


def _row(cells: Iterable[str], *, heading: bool = False) -> str:
    content = "".join(cells)
    look = "<w:cantSplit/>" if len(content) < 20_000 else ""
    return f"<w:tr><w:trPr>{look}{'<w:tblHeader/>' if heading else ''}</w:trPr>{content}</w:tr>"


def _borders(sides: Sequence[str], size: int, ink: str = "000000") -> str:
    return "".join(f'<w:{side} w:val="single" w:sz="{size}" w:color="{ink}"/>' for side in sides)


def _widths(table: Block, size: float) -> list[float]:
    """Word cuts a number that is too long for its column, and a template's font may be wide."""
    widths = []
    for index, (heading, width, _) in enumerate(table["columns"]):
        texts = (c if isinstance(c := row[index], str) else c["text"] for row in table["rows"])
        words = (w for text in (heading, *texts) for w in re.split("[ \n]", _UNIT.sub("_", text)))
        needed = max(map(len, words)) * size * _MM_PER_LETTER_AND_POINT + 2.5
        widths.append(width and min(max(width, needed), 1.3 * width))
    room = FULL_WIDTH_MM - _LEAST_SHARE_MM * widths.count(0)
    return widths if sum(widths) <= room else [each[1] for each in table["columns"]]


class WordTypesetter:
    """`picture` gives the run for a plot or a photograph. `styles` are those of the headings."""

    def __init__(self, width: float, picture: Callable[[Block], str], styles: Sequence[str]):
        self._scale = width / FULL_WIDTH_MM * TWIPS_PER_MM
        self._picture, self._styles = picture, styles

    def grid(
        self, widths: Sequence[float], rows: Iterable[str], borders: str = "", gap: int = 30
    ) -> str:
        share = (FULL_WIDTH_MM - sum(widths)) / (list(widths).count(0) or 1)
        twips = [round((width or max(share, 10)) * self._scale) for width in widths]
        margins = zip(("top", "left", "bottom", "right"), (gap, 60, gap, 60), strict=True)
        return (
            f'<w:tbl><w:tblPr><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
            f'<w:tblBorders>{borders}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>'
            + "".join(f'<w:{side} w:w="{size}" w:type="dxa"/>' for side, size in margins)
            + "</w:tblCellMar></w:tblPr><w:tblGrid>"
            + "".join(f'<w:gridCol w:w="{each}"/>' for each in twips)
            + f"</w:tblGrid>{''.join(rows)}</w:tbl>"
            # Word joins two tables that have no paragraph between them.
            + '<w:p><w:pPr><w:spacing w:before="0" w:after="0" w:line="120" w:lineRule="exact"/>'
            + "</w:pPr></w:p>"
        )

    def beside(self, widths: Sequence[float], *contents: str) -> str:
        return self.grid(widths, [_row(map(_cell, contents))])

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "".join(map(self._block, blocks))

    def _block(self, it: Block) -> str:
        match it["kind"]:
            case "heading":
                level = it["level"] - 1
                text, style = run(it["text"], (13, 10.5)[level], bold=True), self._styles[level]
                return line(
                    text, before=12 - 3 * level, after=5, keep=True, style=style, outline=level
                )
            case "paragraph":
                text = small(it["text"]) if it["small"] else run(it["text"], 10)
                return line(
                    text, after=5, keep=it["leads_in"], rtl=begins_right_to_left(it["text"])
                )
            case "facts":
                rows = [
                    _row(
                        [
                            _cell(line(run(label, 10, ink=_FAINT), keep=True)),
                            _cell(_entry(said, 10)),
                        ]
                    )
                    for label, said in it["rows"]
                ]
                return self.grid((30, 0), rows, gap=15) if rows else ""
            case "table":
                return self._table(it)
            case "figures":
                return self._pictures(it["plots"], it["across"])
            case "photographs":
                return self._pictures(it["pictures"], 2)
            case "verdict":
                return self._verdict(it)
            case "together":
                return self.blocks(it["blocks"])
            case "new-page":
                return line("", keep=True, more="<w:pageBreakBefore/>")
            case "signature":
                rule = f"<w:tcBorders>{_borders(['top'], 4)}</w:tcBorders>"
                said = [line(run(t, 10), before=24, keep=True) for t in (it["who"], "", it["date"])]
                labels = [_cell(line(small(each)), look=rule) for each in it["labels"]]
                rows = [_row([_cell("").join(each)]) for each in (map(_cell, said), labels)]
                return self.grid((0, 6, 0, 6, 30), rows)
            case "end":
                return line(run(it["text"], 10, bold=True), side="center", before=12)
        raise ValueError(it["kind"])

    def _table(self, it: Block) -> str:
        columns, size = it["columns"], 8.0 if it["dense"] else 9.0
        widths = _widths(it, size)
        size = round(2 * size * min(self._scale / TWIPS_PER_MM, 1)) / 2  # for a narrow page
        count, grey = len(columns), '<w:shd w:val="clear" w:color="auto" w:fill="EBEBEB"/>'
        rows = []
        for each in it["top"]:
            cells = [_cell(_entry(each, size, keep=True), count)] if each["kind"] == "cell" else []
            if not cells:
                cells = [
                    _cell(line(run(each["text"], 10, bold=True), keep=True), count - 1),
                    _cell(_entry(each["badge"], 9, "center", keep=True)),
                ]
            rows.append(_row(cells, heading=True))
        heads = (line(run(text, size, bold=True), side=s, keep=True) for text, _, s in columns)
        rows.append(_row((_cell(each, look=grey) for each in heads), heading=True))
        for index, row in enumerate(it["rows"]):
            short = index + 1 < len(it["rows"]) <= _MOST_ROWS_ON_ONE_PAGE
            note = it["notes"][index] if index < len(it["notes"]) else ""
            entries = zip(row, columns, strict=True)
            look = '<w:tcBorders><w:bottom w:val="nil"/></w:tcBorders>' if note else ""
            shown = (_entry(x, size, c[2], keep=short or bool(note)) for x, c in entries)
            rows.append(_row(_cell(each, look=look) for each in shown))
            if note:
                joined = '<w:tcBorders><w:top w:val="nil"/></w:tcBorders>'
                cells = [_cell("", look=joined), _cell(line(small(note)), count - 1, joined)]
                rows.append(_row(cells))
        lines = _borders(("bottom", "insideH"), 2, "A0A0A0")
        return self.grid(widths, rows, lines, 20 if it["dense"] else 40)

    def _pictures(self, items: Sequence[Block], across: int) -> str:
        blank = [_cell("")] * (across - len(items))
        shown = [_cell(line(self._picture(each), keep=True)) for each in items]
        captions = [_cell(_entry(each["caption"], 8)) for each in items]
        return self.grid([0] * across, [_row([*shown, *blank]), _row([*captions, *blank])])

    def _verdict(self, it: Block) -> str:
        middle = '<w:vAlign w:val="center"/>'
        parts = (
            line(run(it["label"], 12, bold=True)),
            _entry(it["badge"], 14),
            _entry(it["text"], 10),
        )
        rows = [_row(_cell(each, look=middle) for each in parts)]
        for word, sentences in it["marks"]:
            rows.append(
                _row([_cell(line(run(f"{word}. ", 10, bold=True) + run(sentences, 10)), 3)])
            )
        return self.grid((38, 36, 0), rows, _borders(("top", "left", "bottom", "right"), 6), 70)
