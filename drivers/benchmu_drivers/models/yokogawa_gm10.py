"""Yokogawa SMARTDAC+ recorders, after the communication command manual IM 04L51B01-17EN."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from benchmu_drivers.accuracy import Table
from benchmu_drivers.dialects.pacing import Pace
from benchmu_drivers.dialects.thermocouples import Recorder, Thermocouple, Wrong
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Frozen, Refused, Timeout
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.links.wire import shown
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange, Fallback, Identity, Reading, Status

_UPDATE_S = 1.0
_LONGEST_SCAN_S = 12.0
_MOST_STRAY_LINES = 2000
_TRIES_OF_A_QUERY = 2
_IDENTITY = re.compile(r"'([^']+)',([^,]*),[^,]*,(.*)")
# Editions differ in the width of the unit, so the value is taken from the end of the line.
_LINE = re.compile(r"([A-Z]) (\w{4})[HLhlRrTt ]{4}(.{6,10})([+-]\d{8}E[+-]\d\d) *", re.A)
_DEGREES = re.compile(r"(?:[^A-Za-z0-9]{0,3}|deg)([CF]) *")
_SCAN_INTERVAL = re.compile(r"SScan, *\d+, *(\d+) *(m?)s *", re.I | re.A)
_STATUSES = {"B": Status.OPEN, "O": Status.OVERLOAD, "E": Status.NO_VALUE, "C": Status.NO_VALUE}
_SOLUTION = "Stop the recording on the recorder, or make this setting on its panel."


class _Setting(NamedTuple):
    name: str
    command: str
    arguments: Callable[[Thermocouple], str]
    pattern: Callable[[Thermocouple], str]


_SETTINGS = (
    # No scaling and no bias. The span is only that of the display.
    _Setting(
        "thermocouple type",
        "SRangeAI",
        lambda own: f"TC,{own.type},Off,0,2000,0",
        lambda own: rf"TC,{own.type}(-H)?,Off,-?\d+,-?\d+,0",
    ),
    _Setting("reference junction", "SRjc", lambda _: "Internal,0", lambda _: "Internal(,.*)?"),
    _Setting("open-thermocouple check", "SBurnOut", lambda _: "Up", lambda _: "Up|Down"),
)
# Only this command's name is documented, so any answer but a plain "On" is let through.
_AVERAGE = _Setting("moving average", "SMoveAve", lambda _: "Off,2", lambda _: r"(?!On\b).*")


class Gm10(Recorder):
    """Changes only what is wrong, so a recorder that is set up right may go on recording."""

    name = "yokogawa-gm10"
    description = "Yokogawa GM10, GX10, GX20, GP10 and GP20 recorders"
    models = ("GM10", "GX10", "GX20", "GP10", "GP20")
    links = ("TCP 34434",)
    confirmation = Confirmation.PARTLY
    link_defaults = LinkSettings(write_termination="\r\n")
    table_name = "yokogawa_gm10"
    update_interval = _UPDATE_S
    identity_query = "_INF"
    input_example = "0001"
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "set_up_on_recorder": Option(
            "bool",
            "Trust the type, junction and burnout settings on the recorder; the report says so.",
            default=False,
        )
    }

    def input_name(self, text: str) -> str | None:
        name = text.zfill(4)
        return name if re.fullmatch(r"[0-6][0-9](0[1-9]|10)", name) else None

    def validate(self) -> None:
        super().validate()
        self._pace = Pace(self.clock, _UPDATE_S)
        self._last_stamp: list[str] = []
        trusted = self.options["set_up_on_recorder"]
        self._settings: tuple[_Setting, ...] = () if trusted else _SETTINGS
        self._scan_interval: float | None = None
        self._is_known: dict[str, bool] = {}
        self.caveats += (
            "The recorder's thermocouple types, junctions and burnout detection were set by hand "
            "and not read back."
            if trusted
            else Unconfirmed(
                "The arguments that set the Yokogawa recorder's inputs are unconfirmed; "
                "each setting was read back."
            ),
        )

    def accuracy_table(self) -> Table | None:
        """The scan interval decides the integration time, which cannot be asked for."""
        table = super().accuracy_table()
        if table is None or self._scan_interval is None:
            return table
        interval = {"scan_interval": {"value": self._scan_interval}}
        return {**table, "assume": table["assume"] | interval}

    def greet(self) -> None:
        if self.address.kind == "socket" and (greeting := self.wire.read_line()) != "E0":
            raise Refused(
                f"The recorder greets with {shown(greeting)}. Check that no other program is "
                "connected, and that its communication log-in is off."
            )

    def ask_identity(self) -> str:
        self.wire.write(self.identity_query)
        deadline = self.wire.deadline()
        before = ""
        for _ in range(_MOST_STRAY_LINES):
            line = self.wire.read_line(deadline=deadline)
            if line == "EN" and _IDENTITY.fullmatch(before):
                return before
            before = line
        raise self.wire.unexpected(line)

    def identify(self, reply: str) -> Identity:
        found = _IDENTITY.fullmatch(reply)
        assert found is not None
        return Identity("YOKOGAWA", found[1], found[2].strip(), found[3].strip(), reply)

    def model_of(self, identity: Identity) -> str | None:
        return next((model for model in self.models if model in identity.model), None)

    def configure_inputs(self) -> None:
        if self._settings == _SETTINGS and self._ask_optional("SMoveAve?", _AVERAGE.name):
            self._settings += (_AVERAGE,)
        self._scan_interval = self._ask_scan_interval()
        for setting in self._settings:
            for name in self._wrong_inputs(setting):
                command = f"{setting.command},{name},{setting.arguments(self.inputs[name])}"
                reply = self.wire.query(command)
                if not reply.startswith(("E0", "E1")):
                    raise self.wire.unexpected(reply)
                self._pace.taken()
        self.require(self.wrong_settings(), _SOLUTION)
        self.set_up = self.confirmed_set_up() if self._settings else {}
        if self._settings and self._scan_interval:
            self.set_up["scan_interval"] = self._scan_interval
        # The scan on hand may be older than the settings.
        self._last_stamp = self._latest_scan()[:2]

    def find_changes(self) -> dict[str, str]:
        changes = super().find_changes()
        if self._scan_interval and (now := self._ask_scan_interval()) != self._scan_interval:
            changes["scan interval"] = f"{now:g} s" if now else "unknown"
        return changes

    def start_afresh(self) -> None:
        self._last_stamp = []

    def scan(self, channels: Sequence[Channel]) -> Exchange:
        self._pace.wait()
        self._last_stamp = self._last_stamp or self._latest_scan()[:2]
        give_up = self.clock.now() + _LONGEST_SCAN_S
        while (lines := self._latest_scan())[:2] == self._last_stamp:
            if self.clock.now() > give_up:
                raise Frozen(f"The recorder has made no new scan for {_LONGEST_SCAN_S:g} s.")
            self.clock.sleep(_UPDATE_S / 2)
        self._last_stamp = lines[:2]
        self._pace.taken()
        self.require(self.wrong_settings(), _SOLUTION)
        by_input = {line[2:6]: line for line in lines[2:]}
        readings = (self._reading(self.thermocouples[c.name], by_input) for c in channels)
        return Exchange(tuple(readings), "\n".join(lines))

    def _latest_scan(self) -> list[str]:
        lines = self._block(f"FData,0,{min(self.inputs)},{max(self.inputs)}")
        if [line[:5] for line in lines[:2]] != ["DATE ", "TIME "]:
            raise self.wire.unexpected("\n".join(lines))
        return lines

    def _reading(self, own: Thermocouple, lines: Mapping[str, str]) -> Reading:
        line = lines.get(own.input)
        if line is None or line.startswith(("S ", "D ")):
            raise Refused(f"Input {own.input} is not fitted, is skipped, or shows a difference.")
        found = _LINE.fullmatch(line)
        if found is None or found[1] not in ("N", *_STATUSES):
            raise self.wire.unexpected(line)
        if found[1] in _STATUSES:
            return own.reading(_STATUSES[found[1]], None)
        degrees = _DEGREES.fullmatch(found[3])
        if degrees is None:
            raise Refused(f"Input {own.input} is in {shown(found[3].strip())}, not a temperature.")
        value, digit = float(found[4]), float(f"1{found[4][9:]}")
        if degrees[1] == "F":
            return own.reading((value - 32) / 1.8, digit / 1.8)
        return own.reading(value, digit)

    def wrong_settings(self) -> Wrong:
        return {setting.name: self._wrong_inputs(setting) for setting in self._settings}

    def _wrong_inputs(self, setting: _Setting) -> dict[str, str]:
        found = {}
        for line in self._block(f"{setting.command}?"):
            command, _, rest = line.partition(",")
            if command.lower() != setting.command.lower():
                raise self.wire.unexpected(line)
            found[rest[:4]] = rest[5:].replace(" ", "")
        return {
            name: found.get(name, "nothing")
            for name, own in self.inputs.items()
            if not re.fullmatch(setting.pattern(own), found.get(name, ""), re.I)
        }

    def _ask_scan_interval(self) -> float | None:
        """The shortest, where there are several groups."""
        lines = self._ask_optional("SScan?", "scan interval", _SCAN_INTERVAL.fullmatch)
        found = filter(None, map(_SCAN_INTERVAL.fullmatch, lines))
        return min((int(each[1]) / (1000 if each[2] else 1) for each in found), default=None)

    def _ask_optional(
        self, query: str, setting: str, is_answer: Callable[[str], object] = bool
    ) -> list[str]:
        """A command that the recorder lacks should get an error line, but may get nothing."""
        if query in self._is_known:
            return self._block(query) if self._is_known[query] else []
        for _ in range(_TRIES_OF_A_QUERY):
            try:
                lines = self._block(query)
            except Timeout:
                self.regain_step()
            except Refused:
                break
            else:
                if any(map(is_answer, lines)):
                    self._is_known[query] = True
                    return lines
        self._is_known[query] = False
        text = f"The instrument does not report its {setting}, so that was not checked."
        self.fall_back(Fallback("unanswered", query, text))
        self.leave_unchecked(setting)
        return []

    def _block(self, query: str) -> list[str]:
        lines = self.wire.query_lines(query, lambda line: line[:2] in ("EN", "E0", "E1", "E2"))
        if lines[0].startswith(("E1", "E2")) or lines == ["E0"]:
            raise Refused(
                f"The recorder refuses {query!r} with {shown(lines[0])}. Check that its inputs are "
                "fitted. If its settings cannot be read, see the key 'set_up_on_recorder'."
            )
        if (lines[0], lines[-1]) != ("EA", "EN"):
            raise self.wire.unexpected("\n".join(lines))
        return lines[1:-1]
