"""The channels that an instrument is usually there for, named as the shipped plans name them."""

from collections.abc import Collection

from benchmu_drivers import Driver

_OF_AN_ANALYSER = {
    "input_power": "power",
    "input_current": "ac_current",
    "power_factor": "power_factor",
    "supply_voltage": "ac_voltage",
    "supply_frequency": "frequency",
    "supply_thd": "voltage_thd",
}
_OF_THE_ROOM = {"ambient_temperature": "temperature", "ambient_humidity": "humidity"}
_OF_A_MULTIMETER = {"output_voltage": "dc_voltage"}


def usual_channels_of(driver: type[Driver], taken: Collection[str] = ()) -> dict[str, str]:
    """Quantities by name. None for a source, a tester or a recorder, whose use varies."""
    measures = set(driver.quantities)
    usual: dict[str, str] = {}
    if "power_factor" in measures and not driver.is_source:
        usual = _OF_AN_ANALYSER
    elif "humidity" in measures:
        usual = _OF_THE_ROOM
    elif "resistance" in measures:
        usual = _OF_A_MULTIMETER
    return {name: what for name, what in usual.items() if what in measures and name not in taken}
