"""Admitting a unit that a driver does not list, where the bench file says so."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from benchmu_drivers.driver_keys import Option, listed, suggestion
from benchmu_drivers.errors import SetupError, WrongInstrument
from benchmu_drivers.links.wire import shown
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Fallback, Identity

RELATIVE_OPTIONS: Mapping[str, Option] = {
    "accept_model": Option("text", "A near relative to accept, as its identity names it."),
    "treat_as": Option("text", "The driver's model that this relative is most like."),
}


class Relative:
    """The bench file names the unit, so another instrument at that address is still refused."""

    def __init__(self, driver: str, models: Sequence[str], options: Mapping[str, Any]) -> None:
        self._driver, self._models = driver, models
        self._accepted, like = options["accept_model"] or "", options["treat_as"]
        if like is not None and not self._accepted:
            message = "'treat_as' needs 'accept_model', the unit's own model."
            raise SetupError(message, key="treat_as")
        fitting = (model for model in models if like is None or _plain(model) == _plain(like))
        self.treated_as = next(fitting, "")
        if like is not None and not self.treated_as:
            message = f"The driver {driver} has no model {like!r}. {suggestion(like, models)}"
            raise SetupError(message, key="treat_as")

    def admit(self, identity: Identity) -> Fallback:
        """Raises WrongInstrument for any unit but the one named."""
        own = identity.model or identity.maker
        if not self._accepted or _plain(self._accepted) != _plain(own):
            raise WrongInstrument(
                f"{shown(identity.raw)} answers, but the driver {self._driver} is for the "
                f"{listed(self._models)}. Check the resource and the driver in the bench file. "
                "If this is a near relative with the same commands, give it "
                f"`accept_model = {json.dumps(own[:60])}` there."
            )
        admitted = (
            f"The driver does not know the {own}. The bench file admits it (`accept_model`), and "
            f"it is treated as the {self.treated_as}."
        )
        text = Unconfirmed(
            f"{admitted} Its commands and its accuracy are unconfirmed.",
            rest=f"{admitted} Its accuracy is unconfirmed.",
        )
        return Fallback("near relative", own, text)


def _plain(model: str) -> str:
    return " ".join(model.upper().split()).removeprefix("MODEL ")
