"""Decides when a step has settled, and when it must stop waiting for that."""

from benchmu.acquisition.run_state import StepCut
from benchmu.config.plan import Settling, Step
from benchmu.evaluation.statistics import SettlingState

_LOOKS_PER_WINDOW = 30


class SettlingRule:
    """Raises StepCut."""

    def __init__(self, step: Step, settling: Settling, patience: float, began: float) -> None:
        self._step = step
        self._settling = settling
        self._patience = patience + 3 * settling.interval
        self._began = self._next_look = self._read_at = began

    def look_is_due(self, now: float) -> bool:
        if now < self._next_look:
            return False
        self._next_look = now + self._settling.window / _LOOKS_PER_WINDOW
        return True

    def may_begin(self, state: SettlingState, now: float, *, ready: bool) -> bool:
        """`ready` says whether all else allows the measurement to begin."""
        timeout = self._settling.timeout
        late = now - self._began > timeout
        if state.settled and (ready or late):
            unread = [trend.sentence for trend in state.trends if trend.unread]
            if unread and not self._step.measurands:
                raise StepCut("failed", unread[0])
            return True
        if not (state.trends and all(trend.unread for trend in state.trends)):
            self._read_at = now
        elif now - self._read_at > self._patience:
            solution = "Check its sensor and leads, and that its range is high enough."
            raise StepCut("failed", f"{state.sentence} {solution}")
        if late:
            raise StepCut("failed", f"Not settled within {timeout:g} s: {state.sentence}")
        return False
