"""Units with exact scales.

The units of a test bench are listed here, so that they convert without rounding and a terminal
command need not wait for Pint's registry. Pint supplies every other name (psi, inch, bar).
"""

import math
import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from benchmu.errors import InputError
from benchmu.quantities.numbers import exact, plain_figure
from benchmu.quantities.qualifiers import QUALIFIED, Qualifier, split_qualifier
from benchmu.text import quoted

# Humidity, angle and level count as dimensions, so that none is taken for a per cent.
_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "%RH", "rad", "dB")
_PINT_BASES = ("kilogram", "meter", "second", "ampere", "kelvin", "mole", "candela")
Dimension = tuple[Fraction, ...]


@cache
def _power(exponent: int) -> Fraction:
    """Tuples compare fastest where their items are the same objects."""
    return Fraction(exponent)


def _dimension(**powers: int) -> Dimension:
    return tuple(_power(powers.get(base.lstrip("%"), 0)) for base in _BASES)


@dataclass(frozen=True)
class Unit:
    """A value x in this unit is x × scale + offset in coherent SI units.

    The `qualifier` is no part of the unit: "V rms" equals "V", and is printed as that.
    """

    symbol: str
    dimension: Dimension
    scale: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    qualifier: Qualifier = field(default=Qualifier.NONE, compare=False)

    def __str__(self) -> str:
        return self.symbol

    def __hash__(self) -> int:
        return hash(self.symbol)  # hashing the fractions would cost more than a cache saves

    def __repr__(self) -> str:
        return f"Unit({self.symbol!r})"

    @property
    def dimensionless(self) -> bool:
        return not any(self.dimension)

    @property
    def is_proportion(self) -> bool:
        """%, ppm, mV/V and their like."""
        return self.dimensionless and self.scale != 1

    @property
    def is_temperature(self) -> bool:
        """°C and °F name temperatures; K names a difference."""
        return bool(self.offset)

    @property
    def difference(self) -> "Unit":
        """The unit of a difference between two values, and so of an uncertainty: K for °C."""
        if not self.offset:
            return self
        return KELVIN if self.scale == 1 else replace(self, offset=Fraction(0))

    @property
    def described(self) -> str:
        return f"in {self.symbol}" if self.symbol else "a bare number"

    def qualified(self, qualifier: Qualifier = Qualifier.NONE) -> "Unit":
        return self if qualifier == self.qualifier else replace(self, qualifier=qualifier)

    def converts_to(self, other: "Unit") -> bool:
        return self.dimension == other.dimension and self.is_temperature == other.is_temperature

    def is_another_power(self, other: "Unit") -> bool:
        """Watts, volt-amperes and vars have one dimension, but a meter shows three values."""
        stems = {_split(each.symbol)[1] for each in (self, other)}
        return len(stems) > 1 and (stems <= {"W", "VA", "var"} or stems <= {"Wh", "VAh", "varh"})

    def prefixed_for(self, magnitude: float) -> "Unit":
        """This unit with the prefix that puts a value of this size between 1 and 1000."""
        prefix, stem = _split(self.symbol)
        if stem not in _PREFIXED or not magnitude or not math.isfinite(magnitude):
            return self
        power = 3 * math.floor((math.log10(abs(magnitude)) + _PREFIXES[prefix] + 1e-9) / 3)
        power = max(-12, min(power, _LARGEST_PREFIX.get(stem, 9)))
        return parse_unit(next(p for p, n in _PREFIXES.items() if n == power) + stem)


ONE = Unit("", _dimension())
PERCENT = Unit("%", _dimension(), Fraction(1, 100))
KELVIN = Unit("K", _dimension(K=1))
CELSIUS = Unit("°C", _dimension(K=1), offset=Fraction("273.15"))
HUMIDITY = Unit("%RH", _dimension(RH=1))
RADIAN = Unit("rad", _dimension(rad=1))
SECOND = Unit("s", _dimension(s=1))

_WATT, _JOULE = _dimension(kg=1, m=2, s=-3), _dimension(kg=1, m=2, s=-2)
_PREFIXES = {"p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_LARGEST_PREFIX = {"s": 0, "rad": 0, "m": 3, "g": 3, "A": 3, "V": 3}
# Of units with one dimension, the first is the one that a derived result is given in.
_PREFIXED = {
    unit.symbol: unit
    for unit in (
        Unit("V", _dimension(kg=1, m=2, s=-3, A=-1)),
        Unit("A", _dimension(A=1)),
        Unit("Ω", _dimension(kg=1, m=2, s=-3, A=-2)),
        Unit("S", _dimension(kg=-1, m=-2, s=3, A=2)),
        Unit("F", _dimension(kg=-1, m=-2, s=4, A=2)),
        Unit("H", _dimension(kg=1, m=2, s=-2, A=-2)),
        Unit("C", _dimension(s=1, A=1)),
        Unit("Ah", _dimension(s=1, A=1), Fraction(3600)),
        Unit("W", _WATT),
        Unit("VA", _WATT),
        Unit("var", _WATT),
        Unit("J", _JOULE),
        Unit("Wh", _JOULE, Fraction(3600)),
        Unit("VAh", _JOULE, Fraction(3600)),
        Unit("varh", _JOULE, Fraction(3600)),
        Unit("Hz", _dimension(s=-1)),
        Unit("m", _dimension(m=1)),
        Unit("g", _dimension(kg=1), Fraction(1, 1000)),
        Unit("N", _dimension(kg=1, m=1, s=-2)),
        Unit("Pa", _dimension(kg=1, m=-1, s=-2)),
        SECOND,
        RADIAN,
    )
}
_UNPREFIXED = {
    unit.symbol: unit
    for unit in (
        *(PERCENT, KELVIN, CELSIUS, HUMIDITY),
        Unit("‰", ONE.dimension, Fraction(1, 10**3)),
        Unit("ppm", ONE.dimension, Fraction(1, 10**6)),
        Unit("ppb", ONE.dimension, Fraction(1, 10**9)),
        Unit("mK", KELVIN.dimension, Fraction(1, 1000)),
        Unit("°F", KELVIN.dimension, Fraction(5, 9), Fraction("459.67") * 5 / 9),
        Unit("min", SECOND.dimension, Fraction(60)),
        Unit("h", SECOND.dimension, Fraction(3600)),
        Unit("d", SECOND.dimension, Fraction(86400)),
        Unit("rpm", _dimension(s=-1), Fraction(1, 60)),
        Unit("cm", _dimension(m=1), Fraction(1, 100)),
        Unit("N·m", _JOULE),
        Unit("cN·m", _JOULE, Fraction(1, 100)),
        Unit("mN·m", _JOULE, Fraction(1, 1000)),
        Unit("°", RADIAN.dimension, Fraction(math.pi) / 180),
        Unit("arcmin", RADIAN.dimension, Fraction(math.pi) / 10_800),
        Unit("arcsec", RADIAN.dimension, Fraction(math.pi) / 648_000),
        Unit("crad", RADIAN.dimension, Fraction(1, 100)),
        Unit("dB", _dimension(dB=1)),
    )
}
_SPELLINGS = {
    spelling: symbol
    for symbol, spellings in {
        "Ω": "ohm Ohm ohms Ohms OHM",
        "MΩ": "megohm megohms Megohm Megohms",
        "var": "VAr VAR Var",
        "varh": "VArh VARh Varh",
        "rpm": "RPM r/min rev/min U/min",
        "Hz": "hertz Hertz",
        "W": "watt watts Watt Watts",
        "V": "volt volts Volt Volts",
        "A": "amp amps ampere amperes Amp Amps Ampere Amperes",
        "°C": "oC celsius Celsius",
        "°": "deg degree degrees",
        "%": "percent pct",
        "%RH": "RH%",
        "N·m": "Nm",
        "cN·m": "cNm Ncm",
        "mN·m": "mNm",
        "arcmin": "′ arcminute arcminutes",
        "s": "sec secs second seconds",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
    }.items()
    for spelling in spellings.split()
}
_POWER = r"(?:\^|\*\*)-?[1-9]|⁻?[¹²³⁴]|[234](?![0-9.])"
_DEGREES = re.compile(
    r"(?i:(?:°|deg(?:rees?)?\.?) ?([cfk]|celsius|centigrade|fahrenheit|kelvin))\b"
)
_STEMS = "|".join([*_PREFIXED, "[Oo]hms?"])
# The names that are more than one word of letters come first.
_NAME = (
    rf"{QUALIFIED}|{_DEGREES.pattern}|[pnuµkMG] (?:{_STEMS})\b|(?:r|rev|U)/min\b"
    r"|% ?(?i:r\.?h\b\.?)|RH%|[%‰°′]|[A-Za-zµΩ_]+"
)
# One factor of a unit, such as "mm²".
FACTOR = re.compile(rf"(?P<name>{_NAME})(?P<power>{_POWER})?")
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴", "-1234", "^*")
_SLASH = re.compile(r"(?<!\br)(?<!\brev)(?<!\bU)/(?!(?i:dc)\b)")  # not in r/min or V ac/dc
_LIKE_A_PREFIX = {"m": ("m", "milli", "metres"), "K": ("k", "kilo", "kelvins")}
_LONGEST = 60


def parse_unit(text: object) -> Unit:
    """A unit as people type it: "uA", "kohm", "%RH", "K/h", "N*m", "W/(m²·K)"; "" is no unit."""
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise InputError(f'{quoted(text)} is not a unit. Write a unit in quotes, as in "mA".')
    return _parse_unit(plain_figure(text))


@lru_cache(maxsize=1024)
def _parse_unit(text: str) -> Unit:
    if text in ("", "1"):
        return ONE
    above, *below = (part.strip() for part in _SLASH.split(text.replace(" per ", "/")))
    factors = [] if below and above in ("", "1") else _factors(above, text)
    for part in below:
        bracketed = part.startswith("(") and part.endswith(")")
        divisors = _factors(part[1:-1] if bracketed else part, text)
        if len(divisors) > 1 and not bracketed:
            raise InputError(
                f"the unit {quoted(text)} is ambiguous. Put brackets around what follows the /."
            )
        factors += [(unit, -power) for unit, power in divisors]
    if len(factors) == 1 and factors[0][1] == 1:
        return factors[0][0]
    # Within a compound unit, such as °C/h, a degree is a difference.
    return Unit(
        _symbol([(unit.symbol, Fraction(power)) for unit, power in factors]),
        tuple(
            sum((unit.dimension[i] * power for unit, power in factors), Fraction(0))
            for i in range(len(_BASES))
        ),
        math.prod((unit.scale**power for unit, power in factors), start=Fraction(1)),
    ).qualified(next((u.qualifier for u, _ in factors if u.is_proportion), Qualifier.NONE))


def _factors(product: str, whole: str) -> list[tuple[Unit, int]]:
    if not product or FACTOR.sub("", product).strip(" *·") or not FACTOR.match(product):
        lost = "A symbol was lost on saving: use UTF-8, or write ohm. " if "?" in whole else ""
        raise InputError(f"{quoted(whole)} is not a unit. {lost}Units look like mA, °C or K/h.")
    factors: list[tuple[Unit, int]] = []
    for found in FACTOR.finditer(product):
        unit = named_unit(found["name"])
        if unit is None:
            raise InputError(f"{quoted(found['name'])} is not a known unit. {_hint(found['name'])}")
        before, power = product[: found.start()], found["power"] or "1"
        if before.endswith(" ") and before.rstrip()[-1] not in "*·" and not found["power"]:
            _refuse_doubtful_word(factors[-1], found[0], unit, whole)
        factors.append((unit, int(power.translate(_SUPERSCRIPTS))))
    return factors


def _refuse_doubtful_word(before: tuple[Unit, int], word: str, unit: Unit, whole: str) -> None:
    """A space multiplies in "N m", but most words after a unit are not meant as factors."""
    first, power = before
    if first.symbol in _LIKE_A_PREFIX and power == 1 and unit.symbol in _PREFIXED:
        prefix, prefix_name, unit_name = _LIKE_A_PREFIX[first.symbol]
        raise InputError(
            f"the unit {quoted(whole)} is ambiguous. Write {prefix}{word} for the prefix "
            f"{prefix_name}, or {first}*{word} for {unit_name}."
        )
    if word == "min":
        raise InputError(
            f"the unit {quoted(whole)} is ambiguous. For a minimum, leave out min; "
            f"for minutes, write {first}*min."
        )
    # Pint has a unit for nearly every short word: "pc" is a parsec and "at" an atmosphere.
    foreign = not _is_listed(unit) and unit.dimension != _dimension(m=1) and word == unit.symbol
    if first.is_proportion or unit.is_proportion or (foreign and _is_listed(first)):
        raise InputError(
            f"the unit {quoted(whole)} is ambiguous. Leave out {quoted(word)} if it is a remark, "
            "or write * before it if it is a factor."
        )


def _is_listed(unit: Unit) -> bool:
    return _split(unit.symbol)[1] in {*_PREFIXED, *_UNPREFIXED}


def _split(name: str) -> tuple[str, str]:
    """The prefix and the stem of a name, in their proper spelling."""
    name = _SPELLINGS.get(name, name)
    prefix, stem = name[:1].replace("u", "µ"), _SPELLINGS.get(name[1:], name[1:])
    if name not in _UNPREFIXED and prefix in _PREFIXES and stem in _PREFIXED:
        return prefix, stem
    return "", name


def named_unit(name: str) -> Unit | None:
    """The unit with this one name, prefix included, or None."""
    name, qualifier = split_qualifier(name)
    unit = _plain_unit(name)
    return unit.qualified(qualifier) if unit else None


def _plain_unit(name: str) -> Unit | None:
    if name.startswith("%") and name != "%":
        return HUMIDITY
    if degrees := _DEGREES.fullmatch(name):
        return _UNPREFIXED[{"c": "°C", "f": "°F", "k": "K"}[degrees[1][0].lower()]]
    prefix, stem = _split(name.replace(" ", ""))
    if stem in _UNPREFIXED:
        return _UNPREFIXED[stem]
    if stem in _PREFIXED:
        unit = _PREFIXED[stem]
        return Unit(prefix + stem, unit.dimension, unit.scale * Fraction(10) ** _PREFIXES[prefix])
    # To Pint, "ma" is a thousandth of a year and "PA" a petaampere.
    return None if _other_cases(name) else _from_pint(name)


def _other_cases(name: str) -> list[str]:
    symbols = [*_UNPREFIXED, *(prefix + stem for prefix in _PREFIXES for stem in _PREFIXED)]
    wanted = re.sub("^u", "µ", re.sub("ohms?$", "ω", name.lower()))
    return [symbol for symbol in symbols if symbol.lower() == wanted]


def _hint(name: str) -> str:
    if name in ("O", "mO", "kO", "MO"):
        return "If Ω was lost on saving, save as UTF-8 or write ohm."
    if name.lower().removesuffix("s") in ("digit", "dgt", "count", "lsd"):
        return "The size of a digit is not known here. Multiply by it, as in 2 * 1 mV."
    if others := _other_cases(name):
        return f"Capital letters matter: did you mean {' or '.join(others)}?"
    return "Units look like V, mA, kW, ohm, °C, K, %RH, s or min."


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(name: str) -> Unit | None:
    import pint

    try:
        zero, one = (_registry().Quantity(x, name).to_base_units() for x in (0.0, 1.0))
    except (pint.PintError, ValueError):
        return None
    powers = dict(one.unit_items())
    if zero.magnitude or not powers or not powers.keys() <= set(_PINT_BASES):
        return None
    dimension = [Fraction(powers.get(base, 0)) for base in _PINT_BASES]
    scale = exact(float(f"{one.magnitude:.15g}"))
    return Unit(name, (*dimension, *ONE.dimension[len(dimension) :]), scale)


def _symbol(factors: list[tuple[str, Fraction]]) -> str:
    def written(symbol: str, power: Fraction) -> str:
        return symbol + {"1": "", "2": "²", "3": "³"}.get(str(power), f"^{float(power):g}")

    above = "·".join(written(symbol, power) for symbol, power in factors if power > 0)
    below = [written(symbol, -power) for symbol, power in factors if power < 0]
    if not below:
        return above
    divisor = "·".join(below)
    return f"{above or 1}/" + (f"({divisor})" if "·" in divisor else divisor)


def coherent_unit(dimension: Dimension) -> Unit:
    """The SI unit of a dimension, by its own name where it has one."""
    named = [unit for unit in _PREFIXED.values() if unit.scale == 1]
    for unit in named:
        if unit.dimension == dimension:
            return unit
    if sum(map(bool, dimension)) > 2:
        for unit in named:
            rest = [mine - its for mine, its in zip(dimension, unit.dimension, strict=True)]
            if sum(map(abs, rest)) == 1:
                factors = [(unit.symbol, Fraction(1)), *zip(_BASES, rest, strict=True)]
                return Unit(_symbol(factors), dimension)
    return Unit(_symbol(list(zip(_BASES, dimension, strict=True))), dimension)
