"""What a connection would have told of an instrument, from its driver, the bench and the log."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace

from benchmu.config.bench import MANUAL, BenchChannel, Instrument, build_driver, channels_of
from benchmu.evaluation.validity import COLUMN_OF
from benchmu.importing.channel_columns import LoggedChannel
from benchmu.importing.first_pass import ColumnSummary
from benchmu.logfiles import Log
from benchmu.quantities import format_quantity
from benchmu.session import Connected, Detail
from benchmu.text import quoted
from benchmu_drivers import Identity, Reading
from benchmu_drivers.accuracy import NoAccuracy, accuracy_at
from benchmu_drivers.dialects.thermocouples import TYPE_CODES, Recorder

_WITHOUT_A_TABLE = (MANUAL, "scpi")
# A driver wants an address, although this one is never connected.
_NO_ADDRESS = "TCPIP::127.0.0.1::1::SOCKET"
_MOST_OVER_RANGE = 1.4


class LoggedInstrument:
    def __init__(
        self, instrument: Instrument, logged: Sequence[LoggedChannel], log: Log, *, alone: bool
    ) -> None:
        """`alone` says that no other instrument of the bench has a column in the log."""
        self.name = instrument.name
        self.by_hand = instrument.driver == MANUAL
        self._logged = logged
        self._channels = channels_of(instrument)
        self._driver = None
        if instrument.driver not in _WITHOUT_A_TABLE:
            self._driver = build_driver(
                replace(instrument, resource=instrument.resource or _NO_ADDRESS)
            )
        self._identity = self._identified(instrument, log, alone)
        self._assumed = self._assume_a_model()
        self._table = self._driver.accuracy_table() if self._driver else None
        for each in logged:
            self._check_thermocouple(each, log)

    def connected(self, period: float, notes: Sequence[str]) -> Connected:
        """A driver's caveats are about its commands, so they do not apply to a log."""
        columns = {COLUMN_OF + each.channel.name: each.source for each in self._logged}
        identity = asdict(self._identity)
        return Connected(
            0.0,
            self.name,
            identity,
            "",
            columns,
            (*self._assumed, *self._of_the_wires(), *notes),
            self._table,
            period,
        )

    def _assume_a_model(self) -> list[str]:
        driver = self._driver
        if not driver or self._identity.model or driver.least_accurate_model() == driver.model:
            return []
        usual, driver.model = driver.model, driver.least_accurate_model()
        if all(each.channel.accuracy for each in self._logged):
            return []
        return [
            f"The log names no model, so the accuracy of the {driver.model} was used, which is "
            f'the least accurate. For another model, put a line such as "Model: {usual}" above '
            "the table."
        ]

    def floor(self, channel: BenchChannel, span: float | None) -> float:
        driver = self._driver
        return driver.floor_for(self._channels[channel.name], span) if driver and span else 0.0

    def _of_the_wires(self) -> list[str]:
        return list(self._driver.wire_assumptions) if isinstance(self._driver, Recorder) else []

    def detail(
        self, logged: LoggedChannel, extent: ColumnSummary, logged_range: float | None
    ) -> tuple[Detail, list[str]]:
        """What goes with each value of the channel, and what had to be assumed for it."""
        channel, digit = logged.channel, logged.values.resolution
        notes = [*logged.notes, *logged.values.assumptions]
        context = dict(self._context(channel))
        reading = Reading(extent.mean, resolution=digit, context=context)
        span = logged_range or logged.values.range
        if span is None and extent.interval.count:
            span = self._range(channel, reading, extent.largest, notes)
        if digit and channel.resolution and digit > 1.5 * channel.resolution:
            shown = format_quantity(digit, channel.unit.difference)
            notes.append(
                f"{channel.name} is logged in steps of {shown}. The bench file states a finer "
                "resolution, and that resolution was used."
            )
        return Detail("ok", span, digit, context or None), notes

    def _context(self, channel: BenchChannel) -> Mapping[str, float]:
        return self._driver.context_for(self._channels[channel.name]) if self._driver else {}

    def _range(
        self, channel: BenchChannel, reading: Reading, largest: float, notes: list[str]
    ) -> float | None:
        possible = self._driver.ranges_for(self._channels[channel.name]) if self._driver else ()
        possible = possible or ((channel.range,) if channel.range else ())
        fitting = [span for span in possible if largest <= _MOST_OVER_RANGE * span]
        if len(possible) == 1 and not fitting:
            span, value = (format_quantity(x, channel.unit) for x in (possible[0], largest))
            raise channel.place.error(
                f"the log reaches {value}, which the {span} range cannot show. Correct the range, "
                "or check the column and its unit."
            )
        if len(possible) <= 1:
            return possible[0] if possible else None
        widths = {span: self._half_width(channel, reading._replace(range=span)) for span in fitting}
        if not widths:
            return possible[-1]
        worst = max(reversed(fitting), key=lambda span: widths[span])
        if not channel.accuracy or channel.accuracy.range:
            notes.append(
                f"Neither the log nor the bench file gives the range of {channel.name}, so the "
                f"least accurate range that fits was used: {format_quantity(worst, channel.unit)}. "
                "State the range in the bench file for a smaller uncertainty."
            )
        return worst

    def _half_width(self, channel: BenchChannel, reading: Reading) -> float:
        if channel.accuracy or self._table is None:
            return reading.range or 0.0
        if channel.signal_frequency:
            context = {"frequency": channel.signal_frequency, **(reading.context or {})}
            reading = reading._replace(context=context)
        with suppress(NoAccuracy):
            return accuracy_at(self._table, channel.quantity, reading).half_width
        return 0.0

    def _identified(self, instrument: Instrument, log: Log, alone: bool) -> Identity:
        """Where the log names its instrument, that must be the bench's."""
        stated, driver = log.preamble, self._driver
        if not (stated.model and driver and driver.models):
            own = stated.by_instrument and alone
            return Identity("", stated.model if own else "", stated.serial if own else "", "", "")
        # The maker may come before the model, and its options after it.
        fitting = [
            model
            for model in driver.models
            if re.search(rf"(?i)(?<![a-z0-9]){re.escape(model)}(?![a-z0-9])", stated.model)
        ]
        if fitting:
            driver.model = max(fitting, key=len)
            return Identity("", driver.model, stated.serial, "", "")
        if stated.by_instrument:
            raise instrument.place.at("driver").error(
                f"the log was written by a {quoted(stated.model)}, for which {instrument.driver} "
                'has no accuracy. Use its own driver, or "manual" and state each `accuracy`.'
            )
        return Identity("", "", "", "", "")

    def _check_thermocouple(self, logged: LoggedChannel, log: Log) -> None:
        written = logged.column.thermocouple
        code = self._context(logged.channel).get("thermocouple")
        if written and code and TYPE_CODES.get(written) != code:
            raise logged.channel.place.error(
                f"{log.path.name} read {quoted(logged.column.heading)} as a type {written} "
                "thermocouple, but the bench file has another type. Correct its `thermocouple`. "
                "If the logger was set wrongly, its temperatures are wrong."
            )
