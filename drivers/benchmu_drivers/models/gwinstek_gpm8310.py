"""GW Instek GPM-8310."""

import re
from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.power_analyser import Update
from benchmu_drivers.dialects.yokogawa_numeric import (
    SWITCHES,
    VALUES,
    StatusAnalyser,
    update_interval,
)
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Frozen
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Fallback

_EVENTS = ":STAT:EESR?"
_RANGE_CHECK = ":INP:CRAN?"
# Over range, voltage peak over and current peak over: in the range check, and as a WT310 has them.
_CONDITIONS = {4 | 64: 64, 8: 128, 128: 256}
_NO_ERROR = re.compile(r"""["']?(?:\D*0+(?:\D.*)?|no error.*)""", re.I | re.A)
_LONGEST_ERROR_QUEUE = 40


class GwInstekGpm8310(StatusAnalyser):
    name = "gwinstek-gpm8310"
    description = "GW Instek power meter"
    confirmation = Confirmation.PARTLY
    models = ("GPM-8310",)
    links = ("TCP 23", "RS-232", "USB")
    link_defaults = LinkSettings(write_termination="\r\n")
    table_name = "gwinstek-gpm"
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "update_interval": update_interval((0.25, 0.5, 1, 2, 5, 10, 20)),
    }
    names_elements = False
    caveats = (
        Unconfirmed(
            "The GPM-8310's update flag and error replies are taken to be those of the Yokogawa "
            "WT310, whose commands it follows; no document confirms it.",
            rest="The GPM-8310's flags for an overload and a clipped peak have not been seen on "
            "a real unit.",
        ),
    )
    _flags_updates: bool | None = None
    _checks_ranges = False

    def set_inputs(self) -> None:
        # Its RMS mode leaves the direct part out, unlike a Yokogawa's.
        self.set_up["input_mode"] = mode = "DC" if self.is_dc else "ACDC"
        self.establish(":INP:MODE", mode, "measuring mode", also=() if self.is_dc else ("AC+DC",))
        for header, setting in SWITCHES.items():
            self.keep_off(setting, header)
        # The accuracy is specified with it on, up to 200 Hz. It does not filter what is measured.
        if self.try_establish(":INP:FILT:FREQ", True, "frequency filter"):
            self.set_up["frequency_filter"] = True

    def set_instrument_up(self) -> None:
        super().set_instrument_up()
        check = self.ask_optional(_RANGE_CHECK, "range check", str.isdecimal, steady=False)
        self._checks_ranges = check is not None
        if self._flags_updates is None:
            self._flags_updates = self._shows_update_flag()
        if not self._flags_updates:
            text = (
                "The instrument does not flag its updates as expected, so a frozen reading "
                "cannot be told from a steady value."
            )
            self.fall_back(Fallback("other", _EVENTS, text))

    def errors(self) -> list[str]:
        """The form of the reply is not known, so a code of zero or the words will do for none."""
        found: list[str] = []
        while len(found) < _LONGEST_ERROR_QUEUE:
            reply = self.wire.query(self.error_query).strip()
            if _NO_ERROR.fullmatch(reply) or _NO_ERROR.fullmatch(self.bare(reply)):
                break
            found.append(reply)
        return found

    def forget_updates(self) -> None:
        if self._flags_updates:
            super().forget_updates()
        else:
            self.remember(self.ask(VALUES))

    def poll(self) -> Update | None:
        queries = [_EVENTS, VALUES, _EVENTS] if self._flags_updates else [VALUES]
        state = _RANGE_CHECK if self._checks_ranges else ":STAT:COND?"
        answers, raw = self.ask_together([*queries, state])
        if self._flags_updates and not self.register(answers[0]) & 1:
            return None
        values, bits = answers[queries.index(VALUES)], self.register(answers[-1])
        if self._checks_ranges:
            bits = sum(theirs for own, theirs in _CONDITIONS.items() if bits & own)
        elements = self.elements_from(values, bits)
        if not (self._flags_updates or self.is_new(values, elements["1"])):
            return None
        return self.watched(elements), raw

    def _shows_update_flag(self) -> bool:
        if self.ask_optional(_EVENTS, "updates", str.isdecimal, steady=False) is None:
            return False
        self._flags_updates = True
        try:
            self.next_update()
        except Frozen:
            return False
        return True
