"""Settings of multimeters that other programs ask for. They are kept, and change no reading.

The commands are those of PyMeasure's and QCoDeS's drivers. The defaults are assumed.
"""

from collections.abc import Callable, Mapping

from benchmu_sim.models.multimeter import ALTERNATING, FUNCTIONS, INTEGRATING, RANGED, whole
from benchmu_sim.scpi import KeptSetting
from benchmu_sim.scpi_syntax import Word, one_of, parse_switch, within

Settings = Mapping[str, KeptSetting]


def _named(*settings: KeptSetting) -> Settings:
    return {setting.spelling: setting for setting in settings}


def _each(
    functions: Mapping[str, str], spelling: str, parse: Callable[[str], object], default: object
) -> list[KeptSetting]:
    return [
        KeptSetting(spelling.format(function), parse, default) for function in functions.values()
    ]


_BEEPER = KeptSetting("SYSTem:BEEPer:STATe", parse_switch, True)
_FILTER = (
    *_each(RANGED, "[SENSe:]{}:AVERage:COUNt", whole(1, 100), 10),
    *_each(RANGED, "[SENSe:]{}:AVERage:TCONtrol", one_of("MOVing", "REPeat"), Word("REPeat")),
)

HEWLETT_PACKARD = _named(_BEEPER, KeptSetting("DISPlay[:WINDow]:TEXT[:DATA]", str, '""'))
TRUEVOLT = _named(
    KeptSetting("TRIGger:SLOPe", one_of("POSitive", "NEGative"), Word("NEGative")),
    KeptSetting("TRIGger:LEVel", within(-1000, 1000), 0.0),
    KeptSetting("SAMPle:COUNt:PRETrigger", whole(0, 50000), 0),
    KeptSetting("SAMPle:SOURce", one_of("IMMediate", "TIMer"), Word("IMMediate")),
    KeptSetting("SAMPle:TIMer", within(0, 3600, "S"), 1.0),
    *_each(INTEGRATING, "[SENSe:]{}:APERture", within(2e-5, 2, "S"), 0.1),
    *_each(INTEGRATING, "[SENSe:]{}:APERture:ENABled", parse_switch, False),
)
KEITHLEY_2000 = _named(
    _BEEPER,
    *_FILTER,
    KeptSetting("TRIGger:TIMer", within(0.001, 999999.999), 0.1),
    KeptSetting("TRACe:POINts", whole(2, 1024), 1024),
    *_each(FUNCTIONS, "[SENSe:]{}:DIGits", whole(4, 7), 7),
    *_each(ALTERNATING, "[SENSe:]{}:NPLCycles", within(0.01, 10), 1.0),
)
DMM6500 = _named(
    *_FILTER,
    KeptSetting("ROUTe:SCAN:COUNt:SCAN", whole(0, 100_000_000), 1),
    KeptSetting("ROUTe:SCAN:INTerval", within(0, 1e5), 0.0),
    KeptSetting("[SENSe:]FRESistance:OCOMpensated", one_of("OFF", "ON", "AUTO"), Word("AUTO")),
    KeptSetting(
        "DISPlay:LIGHt:STATe",
        one_of("ON100", "ON75", "ON50", "ON25", "OFF", "BLACkout"),
        Word("ON50"),
    ),
    *_each(FUNCTIONS, "DISPlay:{}:DIGits", whole(3, 6), 6),
    *_each(INTEGRATING, "[SENSe:]{}:APERture", within(1e-5, 0.25), 0.02),
    *(KeptSetting(f"TRIGger:TIMer{n}:DELay", within(8e-6, 1e5), 1e-5) for n in range(1, 5)),
    *(KeptSetting(f"TRIGger:TIMer{n}:STARt:STIMulus", str, "NONE") for n in range(1, 5)),
)
