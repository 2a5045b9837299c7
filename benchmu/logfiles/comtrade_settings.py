"""A COMTRADE configuration as recorders write it, put into the form that the standard gives."""

import re
from itertools import dropwhile

from benchmu.logfiles.text_files import known_encoding
from benchmu.text import encoding_of

_MOST_CHANNELS = 10_000
_FEWEST_LINES = 9
_ANALOGUE_FIELDS = (10, 13)  # in 1991, and since
_YEARS = ("1991", "1999", "2001", "2013")


class ComtradeConfiguration:
    """Raises ValueError or IndexError. Nothing that affects a sample's value is invented."""

    def __init__(self, written: bytes, encoding: str | None) -> None:
        # Letters of an unknown code page matter only in the name or the unit that is used.
        text = written.decode(known_encoding(encoding or encoding_of(written)), "replace")
        lines = re.split("\r\n?|\n", text.replace("\x1a", "").lstrip("\ufeff"))
        rows = [[cell.strip() for cell in line.split(",")] for line in lines]
        rows = list(dropwhile(lambda row: row == [""], rows))
        if len(rows) < _FEWEST_LINES:
            raise ValueError("its configuration is empty or incomplete")
        _, analogue, status = (int(cell.rstrip("AaDd ")) for cell in rows[1][:3])
        if not (0 < analogue <= _MOST_CHANNELS and 0 <= status <= _MOST_CHANNELS):
            raise ValueError("it has no analogue channel, or too many channels")
        stated = next((cell for cell in reversed(rows[0][2:]) if cell), "1991")
        year = stated if stated in _YEARS else "1999"
        rest = rows[2 + analogue + status :]
        rates = max(int(rest[1][0]), 1)
        start, trigger, kind, *more = rest[2 + rates :]
        self._head = [
            ["", "", "1999" if year == "2013" else year],  # its further lines are of the clock
            [str(analogue + status), f"{analogue}A", f"{status}D"],
            *map(_analogue, rows[2 : 2 + analogue]),
            *([str(number), "", "", "", "0"] for number in range(1, status + 1)),
            ["0"],
            rest[1][:1],
        ]
        self._rates = [row[:2] for row in rest[2 : 2 + rates]]
        self._tail = [_moment(start), _moment(trigger), kind[:1], more[0][:1] if more else []]

    def text(self, count: int | None = None) -> str:
        """`count` replaces the stated number of samples."""
        *rates, (rate, stated) = self._rates
        rows = [*self._head, *rates, [rate, str(count or stated)], *self._tail]
        return "".join(",".join(row) + "\n" for row in rows)


def _analogue(row: list[str]) -> list[str]:
    while len(row) > _ANALOGUE_FIELDS[0] and not row[-1]:
        row = row[:-1]
    if len(row) > _ANALOGUE_FIELDS[1] or len(row) < _ANALOGUE_FIELDS[0] - 2:
        raise ValueError(f"channel {row[0]} has {len(row)} fields, and the standard has 13")
    row = row + [""] * (_ANALOGUE_FIELDS[1] - len(row))
    return [*row[:6], *(cell or "0" for cell in row[6:12]), row[12]]


def _moment(row: list[str]) -> list[str]:
    """Dates come in every order, and are not needed. The decimals give the unit of the stamps."""
    decimals = len("".join(row[1:2]).partition(".")[2])
    return ["01/01/2000", "00:00:00." + "0" * (9 if decimals > 6 else 6)]
