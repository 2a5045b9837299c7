"""Arabic and Hebrew within an English report, with "230 V" kept whole inside them."""

import re
from collections.abc import Iterator

_SCRIPTS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(f"[{_SCRIPTS}]")
_STRETCH = re.compile(f"[{_SCRIPTS}](?:.*[{_SCRIPTS}])?")
_OTHER = rf"(?:[^\W{_SCRIPTS}]|[%°])"
_LEFT_TO_RIGHT = re.compile(rf"({_OTHER}(?:[ \xa0.,:/+–-]*{_OTHER})*)")
_LETTER = re.compile(r"[^\W\d_]")
LEFT_TO_RIGHT_MARK = "\u200e"


def begins_right_to_left(line: str) -> bool:
    first = _LETTER.search(line)
    return bool(first and _RIGHT_TO_LEFT.match(first[0]))


def runs(line: str) -> Iterator[tuple[str, bool]]:
    """The line in pieces, each with whether it runs from right to left."""
    if line.isascii() or not (found := _STRETCH.search(line)):
        yield line, False
        return
    start, end = (0, len(line)) if begins_right_to_left(line) else found.span()
    yield line[:start], False
    for index, piece in enumerate(_LEFT_TO_RIGHT.split(line[start:end])):
        # After an Arabic letter, digits would go with it and leave their unit behind.
        if index % 2:
            yield f"{LEFT_TO_RIGHT_MARK}{piece}{LEFT_TO_RIGHT_MARK}", False
        else:
            yield piece, True
    yield line[end:], False


def isolated(text: str, marks: str = "\u2067\u2069") -> str:
    """With the Unicode marks that give each such stretch its own direction."""
    if text.isascii() or not _RIGHT_TO_LEFT.search(text):
        return text
    lines = []
    for line in text.split("\n"):
        pieces = [piece for piece, _ in runs(line)]
        inner = "".join(pieces[1:-1])
        lines.append(f"{pieces[0]}{marks[0]}{inner}{marks[1]}{pieces[-1]}" if inner else line)
    return "\n".join(lines)
