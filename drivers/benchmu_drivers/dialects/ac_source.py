"""Programmable AC sources: ceilings, set points that are read back, and a guarded output."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from benchmu_drivers.dialects.pacing import Pace
from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.dialects.scpi_words import argument, same_word
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.errors import Refused, SetupError
from benchmu_drivers.readings import Channel, Exchange, Reading, Setting, Status
from benchmu_drivers.replies import last_digit, parse_value

# The ceiling of each set point, in the order of setting: the protection comes before the voltage.
CEILINGS = {"current_limit": "max_current", "frequency": "max_frequency", "voltage": "max_voltage"}
_UPDATE_S = 0.5
_ATTEMPTS_TO_SWITCH_OFF = 3
_OFFSET_V = 1.0  # between a healthy source's voltmeter and its set point, beside the tolerance
_TO_FOLLOW_S = 3.0  # for the output and the voltmeter, after a command
# A load that starts may pull the voltage down, but not for longer, and not again so soon.
_BRIEF_SAG_S = 1.0
_BETWEEN_SAGS_S = 10.0
_WATCHED_SAG_S = 60.0
# A product such as 1.06 × 240 V may miss its ceiling by the rounding of floats.
_SLACK = 1e-9


class FixedSetting(NamedTuple):
    """A setting that never changes during a run, and other replies that mean the same."""

    name: str
    header: str
    value: Setting
    also: tuple[str, ...] = ()
    # For a command that a unit may lack: the answers that show it plainly in another state.
    wrong: tuple[Setting, ...] = ()


class AcSource(ScpiDriver):
    """Its own meters have no accuracy table: they watch the supply and do not make the test."""

    is_source = True
    needs_making_safe = True
    update_interval = _UPDATE_S
    quantities: ClassVar[tuple[str, ...]] = ("ac_voltage", "ac_current", "power", "frequency")
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "max_voltage": Option(
            "number",
            "State the highest r.m.s. voltage that this bench may apply.",
            "V",
            required=True,
            lowest=1,
        ),
        "max_current": Option(
            "number",
            "State the highest r.m.s. current limit that this bench may set.",
            "A",
            required=True,
            lowest=0.01,
        ),
        "min_frequency": Option("number", "Lowest frequency to set.", "Hz", default=45.0, lowest=1),
        "max_frequency": Option(
            "number", "Highest frequency to set.", "Hz", default=65.0, lowest=1
        ),
        "voltage_tolerance": Option(
            "number",
            "How far the source's own voltmeter may be from the set point, in addition to 1 V.",
            "%",
            default=1.0,
            lowest=0,
            highest=10,
        ),
    }
    settings: ClassVar[Mapping[str, Option]] = {
        "voltage": Option("number", "R.m.s. voltage.", "V", lowest=0),
        "frequency": Option("number", "Frequency.", "Hz", lowest=0),
        "current_limit": Option("number", "R.m.s. current limit.", "A", lowest=0.01),
        "output": Option("bool", "Whether the output is on."),
    }

    highest_voltage: ClassVar[float]
    output_header: ClassVar[str]
    set_point_headers: ClassVar[Mapping[str, str]]
    meter_queries: ClassVar[Mapping[str, str]]
    # The lowest and highest volts of each condition that the application watches on the supply.
    # A sag that one of them sees is left to it for a while, as the step may then be retaken.
    watched_bands: Sequence[tuple[float, float]] = ()

    def take_control(self) -> None:
        """Enter remote operation. Only writes."""

    def reset(self) -> None:
        """With the output off: return to the initial state and wait for it."""

    def check_wiring(self) -> None:
        """With the output off: refuse a state that only the operator may change."""

    def fixed_settings(self, ceiling: float) -> Sequence[FixedSetting]:
        """A steady sine wave, on a range that reaches `ceiling` volts and is limited to it."""
        raise NotImplementedError

    def validate(self) -> None:
        lowest, highest = self.options["min_frequency"], self.options["max_frequency"]
        if lowest > highest:
            raise SetupError("'min_frequency' is above 'max_frequency'.", key="min_frequency")
        for channel in self.channels:
            self.checked_range(channel, ())
            if channel.input is not None:
                raise SetupError(
                    "A source has one output; leave out 'input'.", channel.name, "input"
                )
        self._pace = Pace(self.clock, _UPDATE_S)
        self._switched_on = False
        self._confirmed: list[FixedSetting] = []
        self._commanded_at = self._sagged_at = self._held_at = -math.inf
        self._set_points = {
            "current_limit": self._settable("current_limit", math.inf),
            "frequency": self._settable("frequency", max(50.0, lowest)),
            "voltage": 0.0,
        }

    def validate_settings(self, settings: Mapping[str, Any]) -> None:
        for key, ceiling in CEILINGS.items():
            if settings.get(key, 0) > self.options[ceiling] * (1 + _SLACK):
                raise self._beyond(key, settings[key], "above", ceiling)
        if settings.get("frequency", math.inf) < self.options["min_frequency"] * (1 - _SLACK):
            raise self._beyond("frequency", settings["frequency"], "below", "min_frequency")
        if settings.get("voltage", 0) > self.highest_voltage:
            raise SetupError(
                f"The {self.name} gives at most {self.highest_voltage:g} V.", key="voltage"
            )

    def configure(self) -> None:
        self.take_control()
        self.send("*CLS")
        fixed = self.fixed_settings(self._settable("voltage", self.highest_voltage))
        if not (self._switched_on and self._is_on() and all(map(self._holds, self._confirmed))):
            self._confirm_off()
            self.reset()
            self.check_wiring()
            self._confirmed = [setting for setting in fixed if self._fix(setting)]
            self.can_join(f"{self.output_header}?")
        for key, value in self._set_points.items():
            if not self._set(key, value):
                self._confirm_off()
                raise Refused(
                    f"The source does not accept a {self._worded(key, value)}. Check "
                    f"{CEILINGS[key]!r} in the bench file against the model's rating."
                )
        self.check_errors("setting up")
        self.set_up = {setting.name: setting.value for setting in self._confirmed}
        self.set_up |= self._set_points

    def apply(self, settings: Mapping[str, Setting]) -> dict[str, Setting]:
        """An output that should be on and has gone off is among what did not take."""
        missed = super().apply(settings)
        if "output" not in settings and self._switched_on and not self._is_on():
            missed["output"] = True
        return missed

    def change(self, settings: Mapping[str, Any]) -> dict[str, Setting]:
        if settings.get("output") and "voltage" not in settings.keys() | self.applied.keys():
            # A product that gets 0 V would pass most tests.
            raise Refused("Set the source's voltage before switching its output on.")
        if settings.get("output") is False:
            self.switch_off()
        missed: dict[str, Setting] = {}
        for key in filter(settings.__contains__, CEILINGS):
            value = self._settable(key, settings[key])
            if self._set(key, value):
                self._set_points[key] = value
            else:
                missed[key] = settings[key]
        if settings.get("output") and (missed or not self._switch_on()):
            missed["output"] = True
        self.errors()  # the read-backs decide; this only leaves the queue empty
        self._pace.hold(_UPDATE_S)
        self._commanded_at = self.clock.now()
        return missed

    def start_afresh(self) -> None:
        self._pace.hold(_UPDATE_S)

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        """With no channels this still proves that the supply is as it was set."""
        offered = [c.quantity for c in channels if c.quantity not in self.withdrawn]
        asked = list(dict.fromkeys(["ac_voltage", *offered]))
        readings, raw = self._look(asked)
        if not self._gives_set_voltage(readings["ac_voltage"]):
            give_up = self._sag_deadline()
            # Asked again at least once, as one damaged reply must not end a test.
            readings, raw = self._look(asked)
            while not self._gives_set_voltage(readings["ac_voltage"]):
                if self.clock.now() >= give_up:
                    raise self._off_its_voltage(readings["ac_voltage"])
                readings, raw = self._look(asked)
        none = Reading(None, Status.NO_VALUE)
        return Exchange(tuple(readings.get(c.quantity, none) for c in channels), raw)

    def switch_off(self) -> None:
        self._switched_on = False
        self.take_control()
        self._confirm_off()

    def _look(self, quantities: Sequence[str]) -> tuple[dict[str, Reading], str]:
        self._pace.wait()
        queries = [self.meter_queries[quantity] for quantity in quantities]
        queries += [f"{self.set_point_headers[key]}?" for key in CEILINGS]
        answers, raw = self.ask_together([*queries, f"{self.output_header}?"])
        self._pace.taken()
        *found, output = answers[len(quantities) :]
        for key, text in zip(CEILINGS, found, strict=True):
            if not self._matches(key, self.number(text), self._set_points[key]):
                raise Refused(f"The source was changed to a {self._worded(key, float(text))}.")
        if self.flag(output) != self._switched_on:
            raise Refused(
                "The source's output has gone off. The source has tripped, or somebody "
                "switched it off."
                if self._switched_on
                else "The source's output was switched on at its panel."
            )
        return dict(zip(quantities, map(self._reading, answers), strict=False)), raw

    def _gives_set_voltage(self, shown: Reading) -> bool:
        wanted = self._set_points["voltage"]
        allowed: float = wanted * self.options["voltage_tolerance"] / 100 + _OFFSET_V
        volts, now = shown.value, self.clock.now()
        if not self._switched_on or (volts is not None and abs(volts - wanted) <= allowed):
            self._held_at = now
            return True
        if volts is None or now - max(self._held_at, self._commanded_at) > _WATCHED_SAG_S:
            return False
        bands = self.watched_bands
        return any(low <= wanted <= high and not low <= volts <= high for low, high in bands)

    def _sag_deadline(self) -> float:
        """For a voltage that has just been seen to be off its set point."""
        now = self.clock.now()
        if now < self._commanded_at + _TO_FOLLOW_S:
            return max(self._commanded_at + _TO_FOLLOW_S, now + _BRIEF_SAG_S)
        before, self._sagged_at = self._sagged_at, now
        return now if now - before < _BETWEEN_SAGS_S else now + _BRIEF_SAG_S

    def _off_its_voltage(self, shown: Reading) -> Refused:
        reads = "no value" if shown.value is None else f"{shown.value:g} V"
        return Refused(
            f"The source is set to {self._set_points['voltage']:g} V, but its own voltmeter shows "
            f"{reads}. The sample may draw more than the source can give. Check the sample, the "
            "current limit and the rating of the source."
        )

    def _fix(self, setting: FixedSetting) -> bool:
        """False for a setting that this unit lacks."""
        name, header, value, also, wrong = setting
        name = name.replace("_", " ")
        self.send(f"{header} {argument(value)}")
        if wrong:
            is_confirmed = self.try_establish(header, value, name, also=also, wrong=wrong)
            self.send("*CLS")
            return is_confirmed
        if not self._holds(setting):
            raise Refused(f"The source did not accept the setting of its {name}.")
        return True

    def _confirm_off(self) -> None:
        for _ in range(_ATTEMPTS_TO_SWITCH_OFF):
            self.send(f"{self.output_header} OFF")
            self.prove_in_step()  # a stale "off" must not pass for this one
            if not self._is_on():
                return
        raise Refused("The source's output stays on. Switch it off at the panel.")

    def _switch_on(self) -> bool:
        # The knob may have been turned since these were set.
        if not all(self._set(key, value) for key, value in self._set_points.items()):
            return False
        # Noted first: if the link fails now, the output may be on, and by our command.
        self._switched_on = True
        if not self._is_on():
            self.send(f"{self.output_header} ON")
        return self._is_on()

    def _is_on(self) -> bool:
        return self.ask_flag(f"{self.output_header}?")

    def _set(self, key: str, value: float) -> bool:
        header = self.set_point_headers[key]
        self.send(f"{header} {argument(value)}")
        found = self.ask_number(f"{header}?")
        if found > self.options[CEILINGS[key]] * (1 + _SLACK) and self._is_on():
            self.switch_off()
            raise Refused(
                f"The source was set to a {self._worded(key, found)}, above {CEILINGS[key]!r}, "
                "and has been switched off."
            )
        return self._matches(key, found, value)

    def _holds(self, setting: FixedSetting) -> bool:
        query = f"{setting.header}?"
        if isinstance(setting.value, str):
            reply = self.ask(query).lstrip("+")
            return any(same_word(reply, word) for word in (setting.value, *setting.also))
        return self.reads_back(query, setting.value)

    def _settable(self, key: str, value: float) -> float:
        """The nearest value that the source can be set to, never rounded past the ceiling."""
        ceiling: float = self.options[CEILINGS[key]]
        value = min(value, ceiling)
        steps = _steps_per_unit(key, value)
        return min(round(value * steps), math.floor(ceiling * (1 + _SLACK) * steps)) / steps

    def _matches(self, key: str, found: float, wanted: float) -> bool:
        return abs(found - wanted) < 0.5 / _steps_per_unit(key, wanted)

    def _reading(self, text: str) -> Reading:
        try:
            value = Status.NO_VALUE if text.lower() == "invalid" else parse_value(text)
        except ValueError:
            raise self.wire.unexpected(text) from None
        if isinstance(value, Status):
            return Reading(None, value)
        return Reading(value, resolution=last_digit(text))

    def _worded(self, key: str, value: float) -> str:
        return f"{key.replace('_', ' ')} of {value:g} {self.settings[key].unit}"

    def _beyond(self, key: str, value: float, side: str, bound: str) -> SetupError:
        return SetupError(
            f"A {self._worded(key, value)} is {side} the bench file's {bound!r} of "
            f"{self.options[bound]:g} {self.settings[key].unit}.",
            key=key,
        )


def _steps_per_unit(key: str, value: float) -> int:
    return 10 if key == "voltage" or (key == "frequency" and value >= 100) else 100
