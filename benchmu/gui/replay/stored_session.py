"""A session read for the window: its outcome, and how it stood at moments along the way."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from benchmu.evaluation.evaluation import Evaluation
from benchmu.evaluation.replaying import amended_evaluator
from benchmu.evaluation.statistics.history import Curve, Curves
from benchmu.gui.views.journal import JournalLine, journal_lines
from benchmu.review.correction import Correction, Reviewed
from benchmu.session.reader import Session

# A moment costs time and memory for each result, so a wide test gets fewer of them.
_RESULTS_IN_ALL = 6000
_FEWEST_MOMENTS, _MOST_MOMENTS = 100, 400


@dataclass(frozen=True)
class StoredSession:
    session: Session
    evaluation: Evaluation
    entries: tuple[JournalLine, ...]
    correction: Correction | None

    @classmethod
    def of(cls, reviewed: Reviewed) -> "StoredSession | None":
        """None for a session whose plan or bench is refused."""
        if reviewed.evaluation is None:
            return None
        entries = tuple(journal_lines(reviewed.session.outline()))
        return cls(reviewed.session, reviewed.evaluation, entries, reviewed.correction)

    def moments(self, abandoned: threading.Event) -> list[Evaluation]:
        """Evenly spaced, without curves, and not including the end."""
        final = self.evaluation
        count = _RESULTS_IN_ALL // max(len(final.findings), 1)
        spacing = final.elapsed / min(max(count, _FEWEST_MOMENTS), _MOST_MOMENTS)
        evaluator = amended_evaluator(final.started, final.setup, final.amendments)
        moments, due = [], 0.0
        for event in self.session.events():
            if event.t >= final.elapsed or abandoned.is_set():
                break
            if event.t > due:
                moments.append(evaluator.evaluation(live=True))
                due = event.t + spacing
            evaluator.feed(event)
        return moments

    def with_curves(self, moment: Evaluation) -> Evaluation:
        def so_far(curve: Curve) -> Curve:
            end = np.searchsorted(curve.times, moment.elapsed, side="right")
            return Curve(curve.times[:end], curve.values[:end])

        whole = self.evaluation.curves
        parts = (whole.channels, whole.results)
        curves = Curves(*({name: so_far(curve) for name, curve in p.items()} for p in parts))
        return replace(moment, curves=curves)
