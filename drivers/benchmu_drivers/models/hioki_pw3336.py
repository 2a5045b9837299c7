"""Hioki PW3335, PW3336 and PW3337."""

from collections.abc import Mapping
from itertools import product
from typing import ClassVar

from benchmu_drivers.dialects.power_analyser import SIDES, PowerAnalyser, Update
from benchmu_drivers.dialects.power_readings import DisplayedValue, Element
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Identity, Status
from benchmu_drivers.replies import parse_identity

_ITEMS = {
    "voltage": "U",
    "current": "I",
    "power": "P",
    "apparent_power": "S",
    "reactive_power": "Q",
    "power_factor": "PF",
    "frequency": "FREQU",
    "voltage_thd": "UTHD",
    "current_thd": "ITHD",
}
_SENTINEL_FROM = 7e11  # 777.77E+9 no data, 888.88E+9 scaling error, 999.99E+9 over range
_NEW_DATA = 128
_ERRORS = 4 | 8 | 16 | 32
_PEAK_OVER = {"voltage": 8, "current": 16}
_OVER_RANGE = {"voltage": 1, "current": 2}


class HiokiPw3336(PowerAnalyser):
    name = "hioki-pw3336"
    description = "Hioki power meter, one to three channels"
    confirmation = Confirmation.PARTLY
    quantities = tuple(q for q in PowerAnalyser.quantities if not q.startswith("dc_"))
    models = ("PW3335", "PW3336", "PW3337")
    elements_of: ClassVar[Mapping[str, int]] = {"PW3336": 2, "PW3337": 3}
    links = ("TCP 3300", "RS-232", "GPIB")
    link_defaults = LinkSettings(write_termination="\r\n", baud_rate=38400)
    table_name = "hioki-pw3336"
    joined_queries = 8
    caveats = (
        Unconfirmed(
            "The update and peak-over bits are those documented for the Hioki 3332; for this "
            "model they, the range queries and the marker values are not confirmed by a document.",
            rest="The peak-over bit and the marker values are not confirmed by a document.",
        ),
    )

    def identify(self, reply: str) -> Identity:
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != 5:
            return parse_identity(reply)
        maker, model, _, firmware, serial = fields
        return Identity(maker, model, serial.removeprefix("ser"), firmware, reply)

    def model_of(self, identity: Identity) -> str | None:
        model = identity.model.upper().partition("-")[0]
        return model if model in self.models else None

    def set_instrument_up(self) -> None:
        # The ranges cannot be changed during hold, or until the integration is reset.
        self.send(":INTEG:STAT STOP", ":INTEG:STAT RESET", "*RST", ":HEADER OFF", "*CLS")
        # These two are known from the Hioki 3334 only.
        self.try_establish(":HOLD", False, "hold", wrong=("MAX", "MIN"))
        self.try_establish(":AVERAGING", 1, "averaging count")
        self._switch_scaling_off()
        for element in self.elements:
            for side in SIDES:
                self.establish_range(side, f":{side.upper()}{self._suffix(element)}")
        if errors := self.register(self.ask("*ESR?")) & _ERRORS:
            raise Refused(f"While setting up, the instrument reported the error bits {errors}.")
        if self.model in self.elements_of:
            self.keep_as_found("wiring", ":WIRING?")

    def forget_updates(self) -> None:
        self.ask_together([":ESR0?", *(f":ESR{element}?" for element in self.elements), ":ESR0?"])
        self._flags = dict.fromkeys(self.elements, 0)

    def poll(self) -> Update | None:
        places = [(element, key) for element in self.elements for key in self.keys(element)]
        names = ",".join(_ITEMS[key] + self._suffix(element) for element, key in places)
        queries = [":ESR0?", f":MEAS? {names}"]
        for element in self.elements:
            suffix = self._suffix(element)
            queries += [f":VOLT{suffix}:RANG?", f":CURR{suffix}:RANG?", f":ESR{element}?"]
        queries.append(":ESR0?")
        answers, raw = self.ask_together(queries, count=len(queries) + len(places) - 1)
        states = answers[1 + len(places) : -1]
        for element, flags in zip(self.elements, states[2::3], strict=True):
            self._flags[element] |= self.register(flags)  # reading them has cleared them
        if not self.register(answers[0]) & _NEW_DATA:
            return None
        items = dict(zip(places, map(self.item, answers[1 : 1 + len(places)]), strict=True))
        elements = {}
        for index, element in enumerate(self.elements):
            own = {key: item for (number, key), item in items.items() if number == element}
            elements[element] = self._element(own, states[3 * index :], self._flags[element])
        self._flags = dict.fromkeys(self.elements, 0)
        return elements, raw

    def item(self, field: str) -> DisplayedValue:
        item = super().item(field)
        if isinstance(item.value, Status) or abs(item.value) < _SENTINEL_FROM:
            return item
        is_no_data = field.lstrip("+-").startswith("777")
        return DisplayedValue(Status.NO_VALUE if is_no_data else Status.OVERLOAD)

    def _switch_scaling_off(self) -> None:
        """The command is a guess, so a unit that lacks it is asked for one ratio only."""
        for element, ratio in product(self.elements, ("CT", "VT")):
            setting = f"scaling ({ratio} ratio of element {element})"
            if not self.try_establish(f":SCALE{self._suffix(element)}:{ratio}", 1, setting):
                return

    def _element(
        self, items: Mapping[str, DisplayedValue], spans: list[str], flags: int
    ) -> Element:
        sides = []
        for side, span in zip(SIDES, spans, strict=False):
            status = Status.PEAK_OVER if flags & _PEAK_OVER[side] else None
            status = Status.OVERLOAD if flags & _OVER_RANGE[side] else status
            sides.append(self.side(side, items[side], self.number(span), status))
        return Element(sides[0], sides[1], items)

    def _suffix(self, element: str) -> str:
        return "" if self.model == "PW3335" else element
