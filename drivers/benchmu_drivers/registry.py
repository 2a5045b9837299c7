"""Finding a driver by the name that a bench file gives it."""

import importlib
import pkgutil
from importlib.metadata import entry_points
from typing import TypeGuard

from benchmu_drivers import models
from benchmu_drivers.base import Driver
from benchmu_drivers.driver_keys import suggestion
from benchmu_drivers.errors import SetupError

PLUG_IN_GROUP = "benchmu.drivers"


def driver_names() -> list[str]:
    """The built-in drivers and those of installed plug-ins. None is imported."""
    return sorted({*_built_in(), *entry_points(group=PLUG_IN_GROUP).names})


def driver_class(name: str) -> type[Driver]:
    """A built-in driver comes before a plug-in of the same name."""
    if name in _built_in():
        module = importlib.import_module(f"{models.__name__}.{name.replace('-', '_')}")
        return next(c for c in vars(module).values() if _is_driver(c) and c.name == name)
    for entry in entry_points(group=PLUG_IN_GROUP, name=name):
        origin = f"The plug-in driver {name!r} ({entry.value})"
        try:
            loaded = entry.load()
        except Exception as error:  # somebody else's code may raise anything
            raise SetupError(f"{origin} cannot be loaded: {error}", key="driver") from error
        if not _is_driver(loaded):
            raise SetupError(f"{origin} is not a subclass of Driver.", key="driver")
        return loaded
    raise SetupError(f"Unknown driver {name!r}. {suggestion(name, driver_names())}", key="driver")


def _built_in() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(models.__path__)]


def _is_driver(candidate: object) -> TypeGuard[type[Driver]]:
    return isinstance(candidate, type) and issubclass(candidate, Driver)
