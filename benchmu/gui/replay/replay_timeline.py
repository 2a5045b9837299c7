"""The state of a stored run at earlier moments. A moment is evaluated only when it is asked for."""

import threading
from dataclasses import replace
from itertools import chain

import numpy as np

from benchmu.evaluation import Evaluation, amended_evaluator
from benchmu.evaluation.statistics import Curve, Curves
from benchmu.session import Event, Session

# Each moment keeps all of its results in memory, so a test with many results has fewer moments.
_RESULTS_IN_ALL = 6000
_FEWEST_MOMENTS, _MOST_MOMENTS = 100, 400


class ReplayTimeline:
    """Going forward reads only the events in between. Going back reads from the start again."""

    def __init__(self, session: Session, final: Evaluation) -> None:
        self._session, self._final = session, final
        count = _RESULTS_IN_ALL // max(len(final.findings), 1)
        self._spacing = final.elapsed / min(max(count, _FEWEST_MOMENTS), _MOST_MOMENTS)
        self._known: dict[float, Evaluation] = {}
        self._closed = threading.Event()
        self._reached = 0.0
        self._ahead: list[Event] = []  # read already, but later than the moment that was reached
        self._rewind()

    def known(self, seconds: float) -> Evaluation | None:
        """The last moment up to that time, without curves, if it has been evaluated."""
        if seconds >= self._final.elapsed:
            return self._final
        return self._known.get(self._moment_before(seconds))

    def evaluate(self, seconds: float) -> Evaluation:
        """It can take as long as a replay. Only one thread at a time may call it."""
        moment = self._moment_before(seconds)
        if moment < self._reached:
            self._rewind()
        self._reached = moment
        ahead, self._ahead = self._ahead, []
        for event in chain(ahead, self._events):
            if event.t > moment or self._closed.is_set():
                self._ahead = [event]
                break
            self._evaluator.feed(event)
        self._known[moment] = self._evaluator.evaluation(live=True)
        return self._known[moment]

    def with_curves(self, moment: Evaluation) -> Evaluation:
        if moment is self._final:
            return moment

        def so_far(curve: Curve) -> Curve:
            end = np.searchsorted(curve.times, moment.elapsed, side="right")
            return Curve(curve.times[:end], curve.values[:end])

        parts = self._final.curves.channels, self._final.curves.results
        curves = Curves(*({name: so_far(curve) for name, curve in p.items()} for p in parts))
        return replace(moment, curves=curves)

    def close(self) -> None:
        """From any thread: ends an evaluation early. The timeline must not be used afterwards."""
        self._closed.set()

    def _moment_before(self, seconds: float) -> float:
        return seconds // self._spacing * self._spacing

    def _rewind(self) -> None:
        final = self._final
        self._evaluator = amended_evaluator(final.started, final.setup, final.amendments)
        self._events, self._reached, self._ahead = self._session.events(), 0.0, []
