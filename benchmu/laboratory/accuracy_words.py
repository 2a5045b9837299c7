"""The stored text of a row of a driver's accuracy table, as a data sheet would say it."""

import re
from collections.abc import Iterator, Mapping

from benchmu.quantities import format_quantity, parse_unit
from benchmu.text import in_words
from benchmu_drivers.dialects.thermocouples import TYPE_CODES
from benchmu_drivers.readings import UNITS

_QUANTITY = "|".join(name.replace("_", " ") for name in UNITS)
_ROW = re.compile(rf"(.*?), ((?:{_QUANTITY})(?:, (?:{_QUANTITY}))*): (.*)", re.DOTALL)
_KEY = re.compile(
    r"(?:^|; )(above|at least|band|coverage factor|name|offset|range times|ranges|times|warning"
    r"|when|within) "
)
_SHARES = re.compile(r"(?:(?: \+ )?\S+ (?:% of reading|% of range|digits))*")
_FACTORS = {
    "magnitude": "the reading",
    "range weight": "the range multiplier",
    "power weight": "the range multiplier × the power factor",
    "range ratio": "the ratio of the range to the reading",
    "range energy": "the energy at full range",
    "voltage range share": "the voltage range × the current",
    "current range share": "the current range × the voltage",
    "phase term": "(√(1.0004 − λ²) − √(1 − λ²))",
    "opposed power": "the power of the opposing elements",
    "sine": "the sine of the phase angle",
    "zero drift": "the change of temperature in K since the zero was set",
    "current fill": "the ratio of the current to its range",
    "hidden": "the most that the range can hide",
}
_MULTIPLIER = "The range multiplier is 1 with crest factor 3, and 2 with crest factor 6."
# By variable: the words, and the unit of its ends. None is the unit of the reading.
_CONDITIONS: Mapping[str, tuple[str, str | None]] = {
    "value": ("readings of {}", None),
    "magnitude": ("readings of {} with either sign", None),
    "fraction": ("readings of {} times the range", ""),
    "frequency": ("{}", "Hz"),
    "current range": ("a current range of {}", "A"),
    "ac filter": ("an AC filter of {}", "Hz"),
    "crest factor": ("a crest factor of {}", ""),
    "nplc": ("an integration time of {} mains cycles", ""),
    "scan interval": ("a scan interval of {}", "s"),
    "probe temperature": ("a probe at {}", "°C"),
    "tolerance class": ("wire of class {}", ""),
    "wires": ("a {}-wire connection", ""),
}
# These variables only say yes or no: the words for above 0, and for 0.
_SWITCHES = {
    "high accuracy": ("the high-accuracy sensor", "the standard sensor"),
    "bound": ("a reading that is only an upper bound", "a reading that is not a bound"),
    "hidden": ("an input that is too small for its range", "an input that suits its range"),
}


def accuracy_in_words(figure: str) -> str | None:
    """None if the text is not that of such a row."""
    if not (found := _ROW.fullmatch(figure)):
        return None
    model, quantities, (shares, *rest) = found[1], found[2].split(", "), _KEY.split(found[3])
    if not _SHARES.fullmatch(shares):  # such as an accuracy that Procedure 2 asks for
        return None
    keys = dict(zip(rest[::2], rest[1::2], strict=True))
    names = [each.replace(" ", "_") for each in quantities]
    unit = " or ".join(dict.fromkeys(filter(None, (UNITS[name] for name in names))))
    try:
        said = " ".join(_sentences(shares, keys, unit))
    except ValueError:  # a laboratory's own text that only begins like a row
        return None
    return f"{model}, {', '.join(map(in_words, names))}: {said}"


def _sentences(shares: str, keys: Mapping[str, str], unit: str) -> Iterator[str]:
    size = _size(shares, keys, unit)
    if "band" in keys:
        band = _interval(*keys["band"].split(", "), unit="°C")
        each_kelvin = f"add {size} for each kelvin that the room is outside {band}"
        size = each_kelvin if size else f"the accuracy applies in a room at {band}"
    elif "name" in keys:
        size += f" for {keys['name'][0].lower()}{keys['name'][1:]}"
    yield f"{size or 'no accuracy is stated'}."
    if conditions := list(_conditions(keys, unit)):
        yield f"This applies to {', '.join(conditions)}."
    if "within" in keys:
        yield f"The room must be at {_interval(*keys['within'].split(', '), unit='°C')}."
    if "range multiplier" in size:
        yield _MULTIPLIER
    if "warning" in keys:
        yield keys["warning"]


def _size(shares: str, keys: Mapping[str, str], unit: str) -> str:
    if "range times" in keys:
        shares = shares.replace("of range", f"of range × {_factor(keys['range times'])}")
    terms = [re.sub(r"(?<![\d.])1 digits", "1 digit", shares)] if shares else []
    if "offset" in keys:
        terms.append(_amount(keys["offset"], "" if "times" in keys else unit))
    text = " + ".join(terms)
    if "times" in keys:
        factors = [_factor(each) for each in keys["times"].split(", ")]
        if "above" in keys:
            factors = [f"the part of {each} above {_amount(keys['above'])}" for each in factors]
        if len(factors) == 2 and factors[0] == factors[1]:
            factors = [f"the square of {factors[0]}"]
        text = " × ".join([f"({text})" if " + " in text else text, *factors])
    if text:
        text = f"±({text})" if " + " in text or " × " in text else f"±{text}"
    if "at least" in keys:
        text += f"{', ' if text else ''}at least ±{_amount(keys['at least'], unit)}"
    if "coverage factor" in keys:
        text += f" with k = {_amount(keys['coverage factor'])}"
    return text


def _factor(name: str) -> str:
    return _FACTORS.get(name, f"the {name}")


def _conditions(keys: Mapping[str, str], unit: str) -> Iterator[str]:
    if "ranges" in keys:
        *others, last = (_amount(each, unit) for each in keys["ranges"].split(", "))
        yield f"the ranges {', '.join(others)} and {last}" if others else f"the {last} range"
    for name, low, high in re.findall(r"(\w[^,]*) (\S+) to ([^\s,]+)", keys.get("when", "")):
        types = [kind for kind, code in TYPE_CODES.items() if float(low) <= code <= float(high)]
        if name == "thermocouple" and types:
            yield f"type {' or '.join(types)} thermocouples"
        elif name == "frequency" and float(high) == 0:
            yield "DC"
        elif name in _SWITCHES and (float(low) > 0 or float(high) == 0):
            yield _SWITCHES[name][0 if float(low) > 0 else 1]
        else:
            words, own = _CONDITIONS.get(name, (f"{name} {{}}", ""))
            yield words.format(_interval(low, high, unit=unit if own is None else own))


def _interval(*ends: str, unit: str) -> str:
    low, high = ends
    if float(high) >= 1e9:  # a table cannot contain infinity
        return f"{_amount(low, unit)} or more"
    return " to ".join(dict.fromkeys(_amount(each, unit) for each in (low, high)))


def _amount(number: str, unit: str = "") -> str:
    if unit in ("V", "A", "W", "Hz"):
        return format_quantity(float(number), parse_unit(unit), 12)
    return re.sub("^-", "−", f"{float(number):.12g} {unit}").rstrip()
