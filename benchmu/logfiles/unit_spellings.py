"""Units as loggers write them: C for °C, Volt DC, and in any capitals."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

from benchmu.errors import InputError
from benchmu.quantities import CELSIUS, HUMIDITY, KELVIN, ONE, PERCENT, Unit, parse_unit
from benchmu.text import quoted

Conversion = Callable[[float], float]

_QUALIFIER = re.compile(r"(?i)(?<=[a-zΩ])(?:[ _]*(?:ac\+dc|ac|dc|t?rms|eff|peak|pk))+$")
_COUPLING = re.compile(r"(?i)(?:[va]|volts?|amps?)[ _]*(ac|dc)$")
_SPELLINGS = {
    spelling: symbol
    for symbol, spellings in {
        "°C": "c °c degc ^c deg.c degreesc celsius gradc oc",
        "°F": "f °f degf deg.f degreesf fahrenheit",
        "K": "k kelvin",
        "%RH": "%rh rh% rh %r.h. %rf %r.f. %hr pctrh",
        "%": "% pct percent",
        "s": "s sec secs second seconds",
        "ms": "ms msec millis millisecond milliseconds",
        "µs": "us µs usec micros microsecond microseconds",
        "ns": "ns",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "d": "day days",
        "": "- 1",
    }.items()
    for spelling in spellings.split()
}
_STEMS = {"v": "V", "volt": "V", "a": "A", "amp": "A", "ampere": "A", "w": "W", "watt": "W"}
_STEMS |= {"ω": "Ω", "ohm": "Ω", "hz": "Hz", "hertz": "Hz", "va": "VA", "var": "var", "wh": "Wh"}
_PREFIX_WORDS = {"nano": "n", "micro": "µ", "milli": "m", "kilo": "k"}
# Kilo, milli, ampere and volt, as recorders of Eastern Europe write them.
_IN_CYRILLIC = re.compile("[\\u043a\\u043ckm]?[\\u0410\\u0412AV]")
_CYRILLIC = str.maketrans("\u043a\u043c\u0410\u0412", "kmAV")
_PREFIX_WORD = re.compile(f"(?i)^(?:{'|'.join(_PREFIX_WORDS)})")
_ELECTRICAL = re.compile(rf"(?i)([pnuµmkg]?)({'|'.join(_STEMS)}|(?:volt|amp|ampere|watt|ohm)s)")


def _tidy(text: str) -> str:
    text = re.sub("[º˚ﾟ゜]", "°", text)
    text = unicodedata.normalize("NFKC", text).replace("\u03bc", "µ").strip(" ()[]")
    return text.translate(_CYRILLIC) if _IN_CYRILLIC.fullmatch(text) else text


@lru_cache(maxsize=256)
def usual_unit(text: str) -> Unit | None:
    """One of the units of an electrical bench, or None. It knows too few to mistake a word."""
    bare = _QUALIFIER.sub("", _tidy(text)).replace(" ", "")
    if (symbol := _SPELLINGS.get(bare.lower())) is not None:
        return parse_unit(symbol)
    bare = _PREFIX_WORD.sub(lambda found: _PREFIX_WORDS[found[0].lower()], bare)
    if not (found := _ELECTRICAL.fullmatch(bare)):
        return None
    prefix, stem = found[1], _STEMS[found[2].lower().removesuffix("s")]
    if prefix == "M" and stem in ("V", "A"):  # in capitals; no test bench sees megavolts
        prefix = "m"
    elif prefix == "M" and (found[2] in ("W", "OHM", "OHMS", "WH")):
        return None
    elif prefix != "M":
        prefix = prefix.lower().replace("g", "G")
    return parse_unit(prefix + stem)


@lru_cache(maxsize=256)
def written_unit(text: str) -> Unit | None:
    """Any unit. None also for MW and MOHM, which could be milli in capitals."""
    if unit := usual_unit(text):
        return unit
    if not _ELECTRICAL.fullmatch(_tidy(text)):
        with suppress(InputError):
            return parse_unit(_tidy(text))
    return None


def coupling_of(text: str) -> str:
    """Whether the unit says ac or dc; empty if it says neither."""
    found = _COUPLING.search(_tidy(text))
    return found[1].lower() if found else ""


def conversion(text: str, target: Unit) -> Conversion | None:
    """From the unit written as `text`; None if there is nothing to convert."""
    if _tidy(text) == target.symbol:
        return None
    unit = written_unit(text)
    if unit is None:
        raise InputError(f"{quoted(text)} is not a known unit, or it is ambiguous.")
    if unit == target or (unit, target) == (PERCENT, HUMIDITY):
        return None
    absolute = unit == KELVIN and target.is_temperature
    if unit.is_another_power(target):
        raise InputError(f"it is in {unit}, which is another kind of power than {target}.")
    if not (unit.converts_to(target) or absolute) or (unit == ONE and target.symbol):
        raise InputError(
            f"it is {unit.described}, which does not convert to {target or 'a ratio'}."
        )
    scale = float(unit.scale / target.scale)
    offset = float((unit.offset - target.offset) / target.scale)
    # Rounded, so that 0.75 mA is the same number as a limit of 0.00075 A.
    if offset:
        return lambda value: round(value * scale + offset, 10)
    return lambda value: float(f"{value * scale:.15g}")


def is_kelvin_for_celsius(text: str, target: Unit) -> bool:
    return target.converts_to(CELSIUS) and written_unit(text) == KELVIN
