"""The parts that a report is made of. `parts.typ` and `word.py` set them, as plain data."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal

from benchmu.conformity import Verdict
from benchmu.report.content.wording import verdict_in_words

Block = dict[str, Any]
Cell = str | Block

# A heading, a width in millimetres (0 shares what is left) and an alignment.
Column = tuple[str, float, Literal["left", "right", "center"]]
RESULTS: Column = ("Result no.", 20, "left")
NEW_PAGE: Block = {"kind": "new-page"}
_NOT_TEXT = ("kind", "verdict", "name", "lines", "points", "shades", "x_ticks", "y_ticks")


def heading(text: str, level: int = 1) -> Block:
    return {"kind": "heading", "text": text, "level": level}


def paragraph(text: str, *, small: bool = False, leads_in: bool = False) -> Block:
    """One that `leads_in` stays on the page of what follows it."""
    return {"kind": "paragraph", "text": text, "small": small, "leads_in": leads_in}


def cell(text: str, below: str = "", *, strong: bool = False, faint: bool = False) -> Block:
    return {"kind": "cell", "text": text, "below": below, "strong": strong, "faint": faint}


def badge(verdict: str | None) -> Cell:
    if not verdict:
        return cell("no verdict", faint=True)
    return {"kind": "badge", "text": verdict_in_words(verdict), "verdict": Verdict(verdict).value}


def outcome(good: bool, yes: str, no: str) -> Cell:
    return yes if good else {"kind": "flag", "text": no}


def facts(pairs: Iterable[tuple[str, Cell]], *, leads_in: bool = False) -> Block:
    """Labelled lines. One with nothing to say is left out."""
    return {"kind": "facts", "rows": [pair for pair in pairs if pair[1]], "leads_in": leads_in}


def table(
    columns: Sequence[Column],
    rows: Iterable[Sequence[Cell]],
    *,
    notes: Sequence[str] = (),
    dense: bool = False,
    top: Sequence[Block] = (),
) -> Block:
    """Each of the `notes` runs under its row, across all but the first column.

    `top` are titles and cells that run across the table, above its headings.
    """
    look = {"notes": notes, "dense": dense, "top": top}
    return {"kind": "table", "columns": columns, "rows": list(rows), **look}


def title(text: str, verdict: Cell) -> Block:
    return {"kind": "title", "text": text, "badge": verdict}


def verdict_box(label: str, shown: Cell, text: str, marks: Iterable[tuple[str, str]] = ()) -> Block:
    return {"kind": "verdict", "label": label, "badge": shown, "text": text, "marks": list(marks)}


def photographs(pictures: Sequence[tuple[str, str]]) -> list[Block]:
    """Each is a name among the document's pictures, and a caption."""
    shown = [{"name": name, "caption": caption} for name, caption in pictures]
    return [{"kind": "photographs", "pictures": shown[i : i + 2]} for i in range(0, len(shown), 2)]


def signature(who: str = "", date: str = "") -> Block:
    labels = "Authorised by (name and function)", "Signature", "Date"
    return {"kind": "signature", "who": who, "date": date, "labels": labels}


def end(what: str = "report") -> Block:
    return {"kind": "end", "text": f"— End of {what} —"}


def section(title: str, blocks: Iterable[Block], level: int = 2) -> list[Block]:
    """Nothing, if it would contain only empty tables."""
    filled = [block for block in blocks if block.get("rows", True)]
    return [heading(title, level), *filled] if filled else []


def figures(plots: Iterable[Block | None]) -> list[Block]:
    drawn = [plot for plot in plots if plot]
    across = 2 if len(drawn) in (1, 2, 4) else 3
    rows = (drawn[i : i + across] for i in range(0, len(drawn), across))
    return [{"kind": "figures", "across": across, "plots": row} for row in rows]


def together(blocks: Iterable[Block]) -> Block:
    """On one page, unless that would leave much of the one before it empty."""
    return {"kind": "together", "blocks": list(blocks)}


def with_texts(item: Any, change: Callable[[str], str]) -> Any:
    """A copy of blocks, or of a whole document, with each text changed."""
    if isinstance(item, str):
        return change(item) if item else item
    if isinstance(item, dict):
        return {k: v if k in _NOT_TEXT else with_texts(v, change) for k, v in item.items()}
    return [with_texts(each, change) for each in item] if isinstance(item, list | tuple) else item


def every_block(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from every_block(block["blocks"]) if block["kind"] == "together" else (block,)


def numbered_headings(blocks: list[Block], prefix: str = "") -> list[Block]:
    headings = (b for b in every_block(blocks) if b["kind"] == "heading" and b["level"] == 1)
    for number, block in enumerate(headings, start=1):
        block["text"] = f"{prefix}{number}  {block['text']}"
    return blocks


def annex(blocks: list[Block]) -> list[Block]:
    return [NEW_PAGE, heading("Annex"), *numbered_headings(blocks, "A.")] if blocks else []


def referring_to(blocks: list[Block], what: str) -> list[Block]:
    """Gives each column of `RESULTS` that heading. With none, the column is left out."""
    for block in every_block(blocks):
        columns = [tuple(each) for each in block.get("columns", ())]
        if RESULTS not in columns:
            continue
        at = columns.index(RESULTS)
        columns[at : at + 1] = [(what, *RESULTS[1:])] if what else []
        block["columns"] = columns
        if not what:
            block["rows"] = [[*row[:at], *row[at + 1 :]] for row in block["rows"]]
    return blocks
