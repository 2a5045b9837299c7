"""The simulated models, built in or brought by plug-ins."""

import functools
import importlib
import pkgutil
from collections.abc import Mapping
from importlib.metadata import entry_points

from benchmu_sim import models
from benchmu_sim.errors import ScenarioError, unknown
from benchmu_sim.instrument import Instrument

PLUG_IN_GROUP = "benchmu.simulators"


def model_names() -> list[str]:
    """No plug-in is imported, so a broken one does not hide the others."""
    return sorted({*built_in_models(), *entry_points(group=PLUG_IN_GROUP).names})


def model_class(name: str) -> type[Instrument]:
    """A built-in model comes before a plug-in of the same name. Raises ScenarioError."""
    if name in built_in_models():
        return built_in_models()[name]
    for entry in entry_points(group=PLUG_IN_GROUP, name=name):
        origin = f"the plug-in simulator {name!r} ({entry.value})"
        try:
            loaded = entry.load()
        except Exception as error:  # somebody else's code may raise anything
            raise ScenarioError(f"{origin} cannot be loaded: {error}") from error
        if not (isinstance(loaded, type) and issubclass(loaded, Instrument)):
            raise ScenarioError(f"{origin} is not a subclass of benchmu_sim.Instrument")
        return loaded
    raise ScenarioError(unknown("model", name, model_names()))


@functools.cache
def built_in_models() -> Mapping[str, type[Instrument]]:
    found: dict[str, type[Instrument]] = {}
    for entry in pkgutil.iter_modules(models.__path__, f"{models.__name__}."):
        for member in vars(importlib.import_module(entry.name)).values():
            is_instrument = isinstance(member, type) and issubclass(member, Instrument)
            if is_instrument and "model" in vars(member):
                found[member.model] = member
    return found
