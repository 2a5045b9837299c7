"""A session's events with the typed entries that were corrected after the run put right."""

from collections.abc import Iterable
from dataclasses import replace

from benchmu.session import Event, Observed, Retyped, Scan


class CorrectedEntries:
    """Must be given every event in order, since an answer is known by its count."""

    def __init__(self, amendments: Iterable[Event]) -> None:
        made = [each for each in amendments if isinstance(each, Retyped)]
        # A later correction of the same entry replaces an earlier one.
        self._readings = {(e.channel, e.number): e for e in made if e.answer is None}
        self._answers = {e.number: e.answer for e in made if e.answer is not None}
        self._answered = 0

    def corrected(self, event: Event) -> Event:
        if type(event) is Scan:
            return self.scan(event)
        if isinstance(event, Observed):
            self._answered += 1
            return replace(event, answer=self._answers.get(self._answered, event.answer))
        return event

    def scan(self, scan: Scan) -> Scan:
        for index, name in enumerate(scan.channels if self._readings else ()):
            if made := self._readings.get((name, scan.round)):
                values, details = list(scan.values), list(scan.details)
                values[index] = made.value
                details[index] = details[index]._replace(status=made.status, context=made.context)
                scan = replace(scan, values=tuple(values), details=tuple(details))
        return scan
