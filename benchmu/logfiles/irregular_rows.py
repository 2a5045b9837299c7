"""A list of the rows that were not ordinary rows of readings."""

from dataclasses import dataclass, field

_MOST_NAMED = 5
_MOST_KEPT = 200


@dataclass
class _Lines:
    count: int = 0
    first: list[int] = field(default_factory=list)


class RowRemarks:
    def __init__(self) -> None:
        self._lines: dict[str, _Lines] = {}
        self.left_out: list[list[str]] = []  # the last rows of text: a footer is among them

    def keep(self, cells: list[str]) -> None:
        self.left_out = [*self.left_out[-_MOST_KEPT:], cells]

    def note(self, what: str, line: int) -> None:
        lines = self._lines.setdefault(what, _Lines())
        lines.count += 1
        if lines.count <= _MOST_NAMED:
            lines.first.append(line)

    def sentences(self) -> list[str]:
        sentences = []
        for what, lines in self._lines.items():
            more = lines.count - len(lines.first)
            named = ", ".join(map(str, lines.first)) + (f" and {more} more" if more else "")
            sentences.append(f"{what}: {'lines' if lines.count > 1 else 'line'} {named}.")
        return sentences
