"""A session's amendments as people read them, and lists of reading numbers."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any, Literal

from benchmu.errors import InputError
from benchmu.session.events import Amendment, Event, Excluded, Retyped, SignedOff
from benchmu.text import quoted

MOST_EXCLUDED = 100_000
_NUMBERS = re.compile(r"([0-9]{1,12})(?:\s*[-–]\s*([0-9]{1,12}))?")


@dataclass(frozen=True)
class AmendmentEntry:
    """A sign-off is `superseded` by a later exclusion or correction: it was for other results."""

    kind: Literal["exclusion", "corrected-entry", "note", "sign-off"]
    utc: str
    who: str
    why: str
    channel: str = ""
    readings: tuple[int, ...] = ()
    superseded: bool = False
    corrects: bool = False  # it issued corrected results
    was: str = ""  # a typed entry before and after its correction
    now: str = ""

    @property
    def sentence(self) -> str:
        what = "Note" if self.kind == "note" else "Signed off"
        if self.kind == "exclusion":
            noun = "Readings" if len(self.readings) > 1 else "Reading"
            what = f"{noun} {numbers_in_words(self.readings)} of {self.channel} excluded"
        elif self.kind == "corrected-entry":
            entry = f"Typed entry {self.readings[0]} of {self.channel}"
            what = f"{entry} corrected from {self.was} to {self.now}"
        when = f"{self.utc[:10]} {self.utc[11:16]} UTC"
        mark = ", which issued corrected results" if self.corrects else ""
        if self.superseded:
            mark += " (SUPERSEDED by a later exclusion or correction)"
        return f"{what} by {self.who}, {when}{mark}" + (f": {self.why}" if self.why else ".")

    def to_json(self) -> dict[str, Any]:
        texts = {key: getattr(self, key) or None for key in ("channel", "was", "now")}
        return {**asdict(self), **texts, "readings": list(self.readings)}


def changes_results(amendment: Amendment) -> bool:
    """After any other amendment the same results are issued again."""
    if isinstance(amendment, SignedOff):
        return amendment.corrects
    return isinstance(amendment, Excluded | Retyped)


def first_entries(events: Iterable[Event]) -> dict[tuple[str, int], str]:
    """What was typed during the run, by the channel and number of each corrected entry."""
    first: dict[tuple[str, int], str] = {}
    for event in events:
        if isinstance(event, Retyped):
            first.setdefault((event.channel, event.number), event.was)
    return first


def entries_of(events: Iterable[Event]) -> tuple[AmendmentEntry, ...]:
    amendments = [each for each in events if isinstance(each, Amendment)]
    entries = []
    for index, each in enumerate(amendments):
        stated = each.utc, each.who, each.why
        if isinstance(each, Excluded):
            entry = AmendmentEntry("exclusion", *stated, each.channel, tuple(each.rounds))
        elif isinstance(each, Retyped):
            entry = AmendmentEntry("corrected-entry", *stated, each.channel, (each.number,))
            entry = replace(entry, was=each.was, now=each.now)
        elif isinstance(each, SignedOff):
            later = any(map(changes_results, amendments[index + 1 :]))
            entry = AmendmentEntry("sign-off", *stated, superseded=later)
        else:
            entry = AmendmentEntry("note", *stated)
        entries.append(
            replace(
                entry, corrects=isinstance(each, Excluded | Retyped | SignedOff) and each.corrects
            )
        )
    return tuple(entries)


def numbers_in_words(numbers: Iterable[int]) -> str:
    """As in "3, 7-9", which `parse_numbers` reads."""
    stretches = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in stretch] for _, stretch in stretches)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def parse_numbers(text: str) -> list[int]:
    numbers: set[int] = set()
    for part in text.replace(";", ",").split(","):
        found = _NUMBERS.fullmatch(part.strip())
        if not found or int(found[1]) > int(found[2] or found[1]):
            raise InputError(f'{quoted(text)} is not a list of reading numbers, such as "3, 7-9".')
        stretch = range(int(found[1]), int(found[2] or found[1]) + 1)
        if len(numbers) + len(stretch) > MOST_EXCLUDED:
            raise InputError(f"At most {MOST_EXCLUDED} readings can be excluded at once.")
        numbers.update(stretch)
    return sorted(numbers)
