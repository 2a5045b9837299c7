"""Trying one instrument of the bench that is being edited, with its readings live."""

import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent

from benchmu.config.bench import BenchSpec, bench_of
from benchmu.config.files import Place, validate
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.widgets import Card, Cell, Label, Table, button, row
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.theme import Tone
from benchmu.readiness import InstrumentProbe, link_problems, probe_instrument, untried_probe
from benchmu.text import in_words

_PAUSE_S = 0.2
_ABANDONED_S = 10.0
# Unfinished figures under these keys must not prevent a link test.
_NOT_OF_THE_LINK = ("calibration", "accuracy", "certificate", "components", "label", "description")

Tables = Mapping[str, Mapping[str, Any]]


class _Watch:
    """Between the instrument's thread and the window's."""

    def __init__(self) -> None:
        self.latest: InstrumentProbe | None = None
        self.stopped = threading.Event()
        self.collected = time.monotonic()

    def __call__(self, found: InstrumentProbe) -> bool:
        self.latest = found
        # If the window is gone, nobody can end the test.
        abandoned = time.monotonic() - self.collected > _ABANDONED_S
        return not (abandoned or self.stopped.wait(_PAUSE_S))


class LinkTest(Card):
    """`store` is given an instrument's name, and the serial number that it has reported."""

    def __init__(self, store: Callable[[str, str], object]) -> None:
        self._serial = ""
        self.store = button("Store its serial number", self._store)
        self._store_serial = store
        self.state = Label(wrap=True)
        self.readings = Table(["", ""], right=(1,))
        self.button = button("Test the link", self._pressed)
        super().__init__("Link", row(self.button, None), self.state, self.store, (self.readings, 1))
        self._subject: tuple[Tables, Tables] | None = None
        self._in_use = False
        self._watch = _Watch()
        self._background = Background(self)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_latest)
        self._rest()

    @property
    def busy(self) -> bool:
        return self._background.busy

    def offer(self, instrument: Tables, channels: Tables) -> None:
        """The one instrument that may be tried, if any. A test of anything else ends."""
        subject = (_of_the_link(instrument), _of_the_link(channels)) if instrument else None
        if subject != self._subject:
            self._subject = subject
            self.stop()
            self._rest()

    def set_bench_in_use(self, in_use: bool) -> None:
        self._in_use = in_use
        self.stop()
        self._rest()

    def stop(self) -> None:
        self._watch.stopped.set()
        self._timer.stop()

    def hideEvent(self, _event: QHideEvent) -> None:
        """Nobody is looking, and a run may want the instrument next."""
        self.stop()

    def _rest(self) -> None:
        idle = "Nothing is switched on. A source or a tester is switched off."
        if self._in_use:
            idle = "A run is using the bench."
        elif self._subject is None:
            idle = "Choose an instrument or a channel to try it."
        self.state.say(idle, Tone.MUTED)
        self.store.hide()
        self.readings.show_rows([])
        self._offer_button()

    def _offer_button(self) -> None:
        running = self.busy and not self._watch.stopped.is_set()
        self.button.setText("End the test" if running else "Test the link")
        self.button.setEnabled(running or bool(self._subject and not (self.busy or self._in_use)))

    def _pressed(self) -> None:
        if self.busy:
            self.stop()
        elif subject := self._subject:
            self._watch = _Watch()
            self.state.say("Connecting…")
            self.readings.show_rows([])
            work = partial(_tried, *subject, self._watch)
            self._background.run(work, partial(self._ended, subject), self._refused)
            self._timer.start()
        self._offer_button()

    def _show_latest(self) -> None:
        self._watch.collected = time.monotonic()
        if found := self._watch.latest:
            self.state.say(f"✓ {_who(found)} answers.", Tone.GOOD)
            shown = found.shown.items()
            self.readings.show_rows([[in_words(n), Cell(text, bold=True)] for n, text in shown])
            self._offer_serial(found)

    def _offer_serial(self, found: InstrumentProbe) -> None:
        self._serial = found.equipment.serial if found.answered else ""
        self.store.setVisible(
            bool(self._serial.strip("0") and not found.equipment.instrument.serial)
        )

    def _store(self) -> None:
        if self._subject:
            self._store_serial(next(iter(self._subject[0])), self._serial)

    def _ended(self, subject: object, found: InstrumentProbe) -> None:
        self._timer.stop()
        self._rest()
        errors = [str(each) for each in link_problems(found) if each.severity == "error"]
        if found.unsafe or (errors and subject == self._subject):
            self.state.say("✕ " + "\n".join(errors), Tone.BAD)
        elif subject == self._subject:
            unread = found.unread or ("" if found.readings else "Add a channel to see its reading.")
            answer = f"✓ {_who(found)} answered. " if found.driver else ""
            self.state.say(answer + unread, Tone.GOOD)
            self._offer_serial(found)

    def _refused(self, error: str) -> None:
        self._timer.stop()
        self._offer_button()
        self.state.say(f"✕ {problems_in(error)[0].in_a_form}", Tone.BAD)


def _who(found: InstrumentProbe) -> str:
    return f"{found.identity} (simulated)" if found.equipment.simulated else found.identity


def _of_the_link(tables: Tables) -> Tables:
    return {
        name: {key: value for key, value in table.items() if key not in _NOT_OF_THE_LINK}
        for name, table in tables.items()
        if isinstance(table, dict)
    }


def _tried(
    instruments: Tables, channels: Tables, watch: Callable[[InstrumentProbe], bool]
) -> InstrumentProbe:
    place = Place(SOURCE)
    spec = validate({"instruments": instruments, "channels": channels}, place, BenchSpec)
    (instrument,) = bench_of(spec, place).instruments.values()
    return probe_instrument(untried_probe(instrument), watch)
