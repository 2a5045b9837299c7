"""The instruments of a run: who answered, and whether their calibration held."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal

from benchmu.config.bench import Instrument
from benchmu.evaluation.validity.accuracy_figures import with_confirmations
from benchmu.session import Connected
from benchmu_drivers.accuracy import Table

# What the shipped benches state in place of a certificate's number.
EXAMPLE_CERTIFICATE = "SIMULATED"

COLUMN_OF = "column of "

CalibrationState = Literal["valid", "not recorded", "void"]


def not_reported(name: str, settings: Sequence[str]) -> str:
    return (
        f"{name} did not report these settings, which can change its readings: "
        f"{', '.join(settings)}. Look at its panel, and check that none of them does."
    )


@dataclass(frozen=True)
class Equipment:
    instrument: Instrument
    connection: Connected | None = None
    link_up: bool = False
    losses: int = 0
    last_fault: str = ""

    @cached_property
    def table(self) -> Table | None:
        """Its driver's accuracy table, with what the laboratory has confirmed of it."""
        table = self.connection.accuracy_table if self.connection else None
        return table and with_confirmations(table, self.instrument.confirmations)

    @property
    def model(self) -> str:
        identity = self.connection.identity if self.connection else {}
        named = f"{identity.get('maker', '')} {identity.get('model', '')}".strip()
        return named or self.instrument.description or self.instrument.driver

    @property
    def reported_serial(self) -> str:
        """Empty for the models that always say 0."""
        serial = self.connection.identity.get("serial", "") if self.connection else ""
        return serial if serial.strip("0") else ""

    @property
    def serial(self) -> str:
        return self.reported_serial or self.instrument.serial

    @property
    def columns(self) -> dict[str, str]:
        """In an import, the heading of the column that fed each of its channels."""
        set_up = self.connection.set_up if self.connection else {}
        named = {key: str(value) for key, value in set_up.items() if key.startswith(COLUMN_OF)}
        return {key.removeprefix(COLUMN_OF): heading for key, heading in named.items()}

    @property
    def simulated(self) -> bool:
        identity = self.connection.identity if self.connection else {}
        return any("-SIM" in identity.get(field, "") for field in ("firmware", "raw"))

    @property
    def commissioning(self) -> dict[str, Any] | None:
        """The citation of the record that the session holds."""
        if not (cited := self.connection and self.connection.commissioning):
            return None
        return {
            **{key: cited[key] for key in ("file", "lifted", "not_shown")},
            **{key: cited["record"][key] for key in ("made", "operator", "digest")},
        }

    @property
    def unchecked(self) -> str:
        """A sentence on the settings that could not be read back, if there are any."""
        settings = self.connection.unchecked if self.connection else ()
        return not_reported(self.instrument.name, settings) if settings else ""

    def mismatch(self, channel: str) -> str:
        """A sentence, if the channel failed a comparison when it was commissioned."""
        return ((self.connection and self.connection.mismatches) or {}).get(channel, "")

    def calibration(self, day: date) -> tuple[CalibrationState, str]:
        """The state on that day, and a sentence that says it. The due date is still valid."""
        instrument, name = self.instrument, self.instrument.name
        stated, reported = instrument.serial, self.reported_serial
        if stated and reported and stated.casefold() != reported.casefold():
            return "void", (
                f"The calibration of {name} is that of serial number {stated}, "
                f"but {reported} is connected."
            )
        if instrument.due is None:
            if instrument.equipment:
                return "not recorded", f"The register has no calibration of {name} for that day."
            return "not recorded", f"The bench file records no calibration for {name}."
        if day > instrument.due:
            return "void", f"The calibration of {name} is overdue: it was due on {instrument.due}."
        certificate = f" (certificate {instrument.certificate})" if instrument.certificate else ""
        return "valid", f"{name} is in calibration until {instrument.due}{certificate}."

    def to_json(self) -> dict[str, Any]:
        instrument = self.instrument
        return {
            "name": instrument.name,
            "driver": instrument.driver,
            "model": self.model,
            "serial": self.serial,
            "certificate": instrument.certificate or None,
            "calibration_due": instrument.due.isoformat() if instrument.due else None,
            "equipment": instrument.equipment or None,
            "calibrated": instrument.calibrated.isoformat() if instrument.calibrated else None,
            "link_losses": self.losses,
            "commissioning": self.commissioning,
        }
