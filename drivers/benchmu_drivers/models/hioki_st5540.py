"""Hioki ST5540 and ST5541 leakage current testers, after chapter 8 of the instruction manual."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from benchmu_drivers.dialects.pacing import Pace
from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.dialects.scpi_words import same_word
from benchmu_drivers.driver_keys import Option, matching
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused, SetupError
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange, Fallback, Reading, Setting, Status
from benchmu_drivers.replies import last_digit

# Named by their standards, since a letter means another circuit on another maker's tester.
# Each is Hioki's letter and the state of its filter, if it has one.
_NETWORKS: Mapping[str, tuple[str, str | None]] = {
    "iec60990-figure-3": ("C", "OFF"),
    "iec60990-figure-4": ("C", "ON1_U2"),
    "iec60990-figure-5": ("C", "ON2_U3"),
    "iec60601-1": ("B2", "ON"),
    "iec60601-1-unweighted": ("B2", "OFF"),
    "iec61010-1": ("G", None),
    "jis-t0601-1": ("B1", "ON"),
    "japan-appliance-law": ("A", "ON"),
    "ul": ("D", None),
    "hioki-e": ("E", None),
    "hioki-f": ("F", None),
}
_MEDICAL = ("B1", "B2")
# The tester says "touch current" with these networks, and "enclosure leakage" with the others.
_TOUCH_NETWORKS = ("B2", "C", "G")
_MODES = {
    "off": ("OFF", "OFF"),
    "earth": ("EARTh", "EARTh"),
    "touch": ("TOUCh1", "ENCLosure1"),
    "touch-enclosure": ("TOUCh2", "ENCLosure2"),
    "touch-line": ("TOUCh3", "ENCLosure3"),
}
# In the order of their codes in the reply to :MEASure:MAXimum?, whose fields 3 to 5 these are.
_CHOICES: Mapping[str, Mapping[str, str]] = {
    "polarity": {"normal": "NORMal", "reverse": "REVerse"},
    "fault": {
        "none": "NORMal",
        "supply-open": "POWersource",
        "earth-open": "EARTh",
        "applied-110-normal": "NAPPly",
        "applied-110-reverse": "RAPPly",
        "line-applied": "LLINe",
        "neutral-applied": "NLINe",
    },
    "detector": {"rms": "ACDC", "ac": "AC", "dc": "DC", "peak": "ACPeak"},
}
_HEADERS = {
    "polarity": ":CONFigure:POLarity",
    "fault": ":CONFigure:CONDition",
    "detector": ":CONFigure:CURRent",
}
_UNLESS_ASKED = {"polarity": "normal", "fault": "none", "detector": "rms"}

_VALUE = re.compile(r"([+-][\d.]{5}E[+-]\d\d),[0-3]", re.A)
_MAXIMUM = re.compile(r"([+-][\d.]{5}E[+-]\d\d),[0-3],([01]),([0-6]),([0-3]),[0-2],[0-2]", re.A)
_SPECIALS = {9.999e9: Status.OVERLOAD, -9.999e9: Status.OVERLOAD, 9.999e10: Status.NO_VALUE}
# "Less than XX" is sent as the largest value below XX. The manual's example is 40 µA.
_BELOW_40_MICROAMPERES = "+39.99E-06"
_SECOND_LOOKS = 2
_NEAR = 0.02
_RANGES = (50e-6, 500e-6, 5e-3, 50e-3)
_COUNTS = 5000
_UPDATE_S = 1.0
_AUTO_RANGE_S = 3.0


class St5540(ScpiDriver):
    """Selecting a mode starts the test. All that was asked is read back with every reading.

    Until a plan asks for anything, the tester measures as the operator has set it, in r.m.s.
    """

    name = "hioki-st5540"
    description = "Hioki ST5540 and ST5541 leakage current testers"
    models = ("ST5540", "ST5541")
    links = ("RS-232", "USB serial")
    quantities = ("leakage_current",)
    confirmation = Confirmation.PARTLY
    link_defaults = LinkSettings(write_termination="\r\n")
    table_name = "hioki_st5540"
    has_headers = True
    needs_making_safe = True
    update_interval = _UPDATE_S
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "set_up_on_tester": Option(
            "bool",
            "Trust the operator for settings that the tester does not report; the report says so.",
            default=False,
        )
    }
    settings: ClassVar[Mapping[str, Option]] = {
        "network": Option("text", "The measuring network.", choices=tuple(_NETWORKS)),
        "mode": Option("text", "Which current is measured.", choices=tuple(_MODES)),
        "polarity": Option("text", "Of the supply.", choices=tuple(_CHOICES["polarity"])),
        "fault": Option("text", "The single-fault condition.", choices=tuple(_CHOICES["fault"])),
        "detector": Option("text", "rms is a.c. and d.c.", choices=tuple(_CHOICES["detector"])),
    }
    # A reconnection must not select a mode, and without one the rest is refused: see `configure`.
    never_restored = tuple(settings)
    caveats = (
        Unconfirmed(
            "The ST5540's keywords for network, filter, mode, polarity and detector are "
            "unconfirmed; each setting was read back with every reading."
        ),
    )

    def validate(self) -> None:
        for channel in self.channels:
            self.checked_range(channel, ())
            if channel.input is not None:
                raise SetupError("The tester has one input; leave it out.", channel.name, "input")
        self._asked = {"detector": "rms"}
        self._pace = Pace(self.clock, _UPDATE_S)
        self._last_bound, self._last_value = "", 0.0
        if self.options["set_up_on_tester"]:
            self.add_caveat(
                "Any setting that the ST5540 does not report was set by the operator, and was not "
                "read back (`set_up_on_tester`)."
            )
        # Of settings that the tester does not report: what the operator was asked for, and has set.
        self._left_to_operator: dict[str, Setting] = {}
        self._by_operator: dict[str, Setting] = {}

    def validate_settings(self, settings: Mapping[str, Any]) -> None:
        if settings.get("mode") == "earth" and settings.get("fault") == "earth-open":
            raise SetupError("Earth leakage cannot be measured with the earth open.", key="fault")
        letter, _ = _NETWORKS.get(settings.get("network", ""), ("", None))
        if self.model == "ST5541" and letter in _MEDICAL:
            raise SetupError("The ST5541 has no medical networks.", key="network")

    def ask_identity(self) -> str:
        return super().ask_identity().removeprefix("*IDN ")

    def configure(self) -> None:
        self.send(":HEADer OFF", "*CLS")
        if self._found("mode") != "off" and not self._differences(("mode",)):
            self._set_conditions()
        found = self._state(self.settings)
        self.set_up = {key: value for key, value in found.items() if value is not None}

    def change(self, settings: Mapping[str, Any]) -> dict[str, Setting]:
        self._asked = _UNLESS_ASKED | self._asked | dict(settings)
        if self._asked.get("mode") == "off":
            self.send(":MODE OFF")
        elif "mode" not in self._asked and (running := self._found("mode")) not in (None, "off"):
            self._asked["mode"] = running
        # The same request comes again once the operator has been asked to make the setting.
        self._by_operator |= self._left_to_operator.items() & self._asked.items()
        self._left_to_operator = {}
        self._select_network_and_mode()
        if self._asked.get("mode") == "off":
            # The rest can be neither set nor read now, and will be when a mode is selected.
            return self._differences(("mode",))
        self._set_conditions()
        missed = self._differences(self._asked)
        if self.options["set_up_on_tester"]:
            self._left_to_operator = {key: missed[key] for key in missed if key != "mode"}
            for key in missed:
                self._by_operator.pop(key, None)
        return missed

    def start_afresh(self) -> None:
        self._last_value = 0.0
        self._pace.hold(_AUTO_RANGE_S)

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        reply = self._next_reply()
        reading = self._reading(reply)
        if wrong := self._differences(self._asked):
            raise Refused(
                "The tester does not confirm "
                + ", ".join(f"{key} = {value}" for key, value in wrong.items())
                + ". Make this setting at its panel. If the panel already shows it, see the key "
                "'set_up_on_tester'."
            )
        return Exchange((reading,) * len(channels), reply)

    def switch_off(self) -> None:
        self.send(":STOP", ":MODE OFF", ":HEADer OFF", "*CLS")
        self.prove_in_step()
        if self._found("mode") != "off":
            raise Refused("The tester does not confirm that it has stopped. Stop it at its panel.")

    def release(self) -> None:
        self.send(":SYSTem:LOCal")

    def _select_network_and_mode(self) -> None:
        letter = self._ask_if_known(":NETWork?")
        if "network" in self._asked:
            wanted, _ = _NETWORKS[self._asked["network"]]
            if letter not in (wanted, None):
                self.send(":MODE OFF", f":NETWork {wanted}")
                if (letter := self._ask_if_known(":NETWork?")) != wanted:
                    return  # no test is started through the wrong network
        if self._differences(("mode",)):
            touch, enclosure = _MODES[self._asked["mode"]]
            self.send(f":MODE {touch if letter in _TOUCH_NETWORKS else enclosure}")

    def _set_conditions(self) -> None:
        self.send(":CONFigure:AUTO OFF", ":CONFigure:RANGe AUTO")
        _, weighting = _NETWORKS.get(self._asked.get("network", ""), ("", None))
        if weighting is not None:
            self.send(f":CONFigure:FILTer {weighting}")
        for key in filter(self._asked.__contains__, _HEADERS):
            self.send(f"{_HEADERS[key]} {_CHOICES[key][self._asked[key]]}")
        self.send("*CLS")  # the read-backs decide, and the layout of its error register is unknown
        self.start_afresh()

    def _differences(self, keys: Sequence[str] | Mapping[str, str]) -> dict[str, Setting]:
        asked = {key: self._asked[key] for key in keys if key in self._asked}
        found = self._state(asked)
        for key in asked:
            if found[key] is None and self._by_operator.get(key) == asked[key]:
                found[key] = asked[key]
                text = f"The tester does not report its {key}, which was set by the operator."
                self.fall_back(Fallback("unanswered", key, text))
        return {key: value for key, value in asked.items() if found[key] != value}

    def _state(self, keys: Iterable[str]) -> dict[str, str | None]:
        found = {key: self._found(key) for key in keys}
        if unknown := [key for key in found if key in _CHOICES and found[key] is None]:
            at_maximum = self._conditions_at_present_maximum()
            for key in filter(at_maximum.__contains__, unknown):
                found[key] = at_maximum[key]
                text = (
                    f"The tester does not report its {key}, so the setting stored with its "
                    "maximum was checked."
                )
                self.fall_back(Fallback("unanswered", f"{_HEADERS[key]}?", text))
        return found

    def _conditions_at_present_maximum(self) -> dict[str, str]:
        """The conditions that come with the maximum are those under which it was measured.

        So they are the present ones only if it is the present current. The command that clears it
        is unconfirmed.
        """
        if self._ask_if_known(":MEASure:MAXimum?") is None:
            return {}
        self._pace.wait()
        self.send(":MAXimum:CLEar", "*CLS")
        self._pace.taken()
        for _ in range(1 + _SECOND_LOOKS):
            present = self._value(self._next_reply())
            maximum = _MAXIMUM.fullmatch(self._ask_if_known(":MEASure:MAXimum?") or "")
            if maximum and _is_near(self.number(maximum[1]), self.number(present)):
                codes = zip(_CHOICES.items(), maximum.groups()[1:], strict=True)
                return {key: list(names)[int(code)] for (key, names), code in codes}
        return {}

    def _found(self, key: str) -> str | None:
        """A setting as the tester reports it, or None if it will not say."""
        if key == "network":
            letter = self._ask_if_known(":NETWork?")
            names = {state: name for name, (own, state) in _NETWORKS.items() if own == letter}
            return names.get(None) or names.get(self._ask_if_known(":CONFigure:FILTer?") or "")
        if key == "mode":
            reply = self._ask_if_known(":MODE?") or ""
            known = (name for name, words in _MODES.items() for w in words if same_word(reply, w))
            return next(known, None)
        reply = self._ask_if_known(f"{_HEADERS[key]}?") or ""
        return next((name for name, word in _CHOICES[key].items() if same_word(reply, word)), None)

    def _ask_if_known(self, query: str) -> str | None:
        """A query that fails gets no reply, so one that always has a number follows it."""
        self.wire.expect_silence()
        self.send(query, ":ESR0?")
        reply = self.wire.read_line().strip()
        if reply.isdecimal():
            return None
        if not (marker := self.wire.read_line().strip()).isdecimal():
            raise self.wire.unexpected(f"{reply}\n{marker}")
        return self.bare(reply).upper()

    def _next_reply(self) -> str:
        self._pace.wait()
        reply = self._ask_if_known(":MEASure?")
        self._pace.taken()
        if reply is None:
            raise Refused("The tester is not measuring. Select a mode and manual measurement.")
        return reply

    def _value(self, reply: str) -> str:
        found = _VALUE.fullmatch(reply)
        if found is None:
            raise self.wire.unexpected(reply)
        return found[1]

    def _reading(self, reply: str) -> Reading:
        text = self._value(reply)
        value = self.number(text)
        if value in _SPECIALS:
            return Reading(None, _SPECIALS[value])
        if abs(value) >= 1:
            raise self.wire.unexpected(reply)
        # The reply keeps the display's four digits, which tell the range.
        digit = last_digit(text)
        span = matching(digit * _COUNTS, _RANGES)
        if self._is_bound(text):
            bound = float(f"{abs(value) + digit:.2g}")
            return Reading(None, Status.BELOW, span, digit, {"bound": bound})
        if self._asked["detector"] == "peak":  # it has other ranges
            span = None
        self._last_value = value
        # A direct current has a sign, and limits are on its size.
        return Reading(abs(value), Status.OK, span, digit)

    def _is_bound(self, text: str) -> bool:
        """A current may show the same digits as a bound, but it varies and a bound does not."""
        if text == _BELOW_40_MICROAMPERES:
            return True
        if not _is_just_below_a_round_number(text) or _is_near(float(text), self._last_value):
            self._last_bound = ""
            return False
        if text != self._last_bound:
            for _ in range(_SECOND_LOOKS):
                again = self._value(self._next_reply())
                if again != text and _is_near(self.number(again), self.number(text)):
                    return False
        self._last_bound = text
        return True


def _is_near(one: float, other: float) -> bool:
    return math.isclose(abs(one), abs(other), rel_tol=_NEAR)


def _is_just_below_a_round_number(text: str) -> bool:
    """Such as 4 µA, 400 µA or 25 µA. A bound hides a frozen display, so few replies may be one.

    With leading zeros it must be in the lowest tenth of the range, which auto range leaves.
    """
    digits = text[1:6].replace(".", "")
    if abs(float(text)) < 100e-6 and re.fullmatch(r"[1-9]\d99", digits):
        return True
    return re.fullmatch("[1-9]999|0[0-4]99|00[1-9]9", digits) is not None
