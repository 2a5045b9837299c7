"""GW Instek GPM-8213, for which no update flag, status register or error queue is documented."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.power_analyser import Update
from benchmu_drivers.dialects.yokogawa_numeric import FUNCTIONS, NumericAnalyser
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.links.wire import shown
from benchmu_drivers.readings import Identity

_VALUES = ":NUMERIC:NORMAL:VALUE?"
# The names in a real unit's list of items. Those of ranges and THD, and for DC, are not known.
_NAMES = {
    "URMS": "voltage",
    "IRMS": "current",
    "P": "power",
    "S": "apparent_power",
    "Q": "reactive_power",
    "PF": "power_factor",
    "FU": "frequency",
    "FI": "current_frequency",
}


class GwInstekGpm8213(NumericAnalyser):
    name = "gwinstek-gpm8213"
    description = "GW Instek power meter"
    confirmation = Confirmation.PARTLY
    models = ("GPM-8213",)
    links = ("TCP 23", "RS-232", "USB serial")
    link_defaults = LinkSettings(write_termination="\r\n")
    joined_queries = 8
    sees_peaks = False
    table_name = "gwinstek-gpm"
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "update_interval": Option(
            "number", "Shortest time between readings.", "s", default=0.5, lowest=0.1, highest=60
        ),
    }
    caveats = (
        "The GPM-8213 does not flag its updates, so a frozen reading cannot be told from a steady "
        "value. It does not report a clipped peak either: watch its panel.",
    )

    def model_of(self, identity: Identity) -> str | None:
        """The GPM-78213 is the same meter under another name."""
        return "GPM-8213" if identity.model.upper() in ("GPM-8213", "GPM-78213") else None

    def set_instrument_up(self) -> None:
        self.send(":INTEGRATE:STOP", ":INTEGRATE:RESET", "*RST")
        # Other programs send these, so they are sent even if the unit will not read them back.
        self.send(":INPUT:FILTER OFF", ":MEASURE:AVERAGING:COUNT 1")
        self.keep_off("hold", ":HOLD")
        mode, also = ("DC", ()) if self.is_dc else ("ACDC", ("AC+DC",))
        self.establish(":INPUT:MODE", mode, "measuring mode", also=also)
        self.set_ranges()
        self.keep_off("line filter", ":INPUT:FILTER")
        self.keep_off("maximum hold", ":MEASURE:MHOLD")
        self.try_establish(":MEASURE:AVERAGING:COUNT", 1, "averaging count")
        self._switch_scaling_off()
        if any(key.endswith("_thd") for _, key in self.items):
            self.send(":HARMONICS:THD FUNDAMENTAL")
            others = ("TOTal", "OFF")
            if self.try_establish(":HARMONICS:THD", "FUNDamental", "THD formula", wrong=others):
                self.set_up["thd"] = "of the fundamental"
        self._set_items()

    def forget_updates(self) -> None:
        self.remember(self.ask(_VALUES))

    def poll(self) -> Update | None:
        values = self.ask(_VALUES)
        elements = self.elements_from(values, 0)
        return (elements, values) if self.is_new(values, elements["1"]) else None

    def _switch_scaling_off(self) -> None:
        """Both spellings are guesses: the GPM-8310's one switch, or one for each ratio."""
        if not self.try_establish(":INPUT:SCALING:STATE", False, "scaling as a whole"):
            # The two ratios stand for it, and each is named if it is not reported either.
            self.unchecked = tuple(each for each in self.unchecked if each != "scaling as a whole")
            for ratio in ("VT", "CT"):
                self.keep_off(f"{ratio} scaling", f":INPUT:SCALING:{ratio}:STATE")

    def _set_items(self) -> None:
        self.establish(":NUMERIC:NORMAL:NUMBER", len(self.items))
        keys = [key for _, key in self.items]
        for position, key in enumerate(keys, 1):
            self.send(f":NUMERIC:NORMAL:ITEM{position} {FUNCTIONS[key].upper()}")
        reply = self.ask_optional(":NUMERIC:NORMAL:HEADER?", "list of items", _is_list)
        names = (reply or "").replace(" ", "").split(",")
        if any(_NAMES.get(name, key) != key for name, key in zip(names, keys, strict=False)):
            raise Refused(f"The list of items was not accepted; it reads {shown(reply or '')}.")


def _is_list(reply: str) -> bool:
    return reply.count(",") > 1
