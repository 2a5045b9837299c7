"""Dates and times of day as they are written."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from benchmu.logfiles.log_settings import DateOrder

# English, French, German, Spanish, Italian, Portuguese, Dutch and Nordic, without their accents.
_MONTHS = (
    "january janvier januar janner enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz mrz marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro desember",
)
_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = (
    r"\d{1,4}(?P<mark>[-/.])\d{1,2}(?P=mark)\d{1,4}"
    rf"|\d{{1,4}}[-. /]+(?:de )?{_MONTH}[-, /]+(?:de )?\d{{1,4}}|{_MONTH} \d{{1,2}},? \d{{4}}"
)
_OFFSET = r"[-+][01]?\d(?::?[0-5]\d)?"
_ZONE = re.compile(rf"\b(?:UTC|GMT)(?: ?({_OFFSET})(?![\d.,]\d)|(?! ?[-+\w]))")
# BenchLink puts a colon before the milliseconds.
_CLOCK = (
    r"(?P<first>\d{1,5}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d|60))?(?:[.,:](?P<part>\d+))?"
    rf"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|(?:utc|gmt)?{_OFFSET})?"
)
_STAMP = re.compile(rf"'?(?:(?P<date>{_DATE})(?:$|[ T,_]+))?(?:{_CLOCK})?", re.IGNORECASE)
# Finnish and Danish times have points. Without a date before it, 9.10.25 is itself a date.
_WITH_POINTS = re.compile(r"(?<=\d{4})(?: klo| kl\.)? +(\d\d?)\.(\d\d)(?:\.(\d\d))?(?=$|[.,]\d+$)")
_BUDDHIST_YEARS, _BUDDHIST_ERA = range(2523, 2743), 543
_LONGEST = 60
_CENTURY_TURNS_AT = 70


class TimeStamp(NamedTuple):
    """`seconds` are from midnight, and `zone` is east of UTC. `short` has two fields, as 12:30."""

    date: str
    seconds: float | None
    zone: float | None
    short: bool
    fractional: bool


def split_stamp(text: str) -> TimeStamp | None:
    if len(text := text.strip()) >= _LONGEST:
        return None
    found = _STAMP.fullmatch(text) or _STAMP.fullmatch(_WITH_POINTS.sub(_with_colons, text))
    if not found:
        return None
    day, mark, first, second, third, part, half, zone = found.groups()
    if day and not mark and not _month_in(day):
        return None
    if not first:
        return TimeStamp(day, None, None, False, False) if day else None
    hours = int(first)
    if half:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half in "pP" else 0)
    seconds = 3600.0 * hours + 60 * int(second) + int(third or 0)
    if part:
        seconds += float(f"0.{part}") * (1 if third else 60)
    short = not (third or half or day)
    return TimeStamp(day or "", seconds, _zone(zone) if zone else None, short, bool(part))


def _with_colons(time: re.Match[str]) -> str:
    return " " + ":".join(filter(None, time.groups()))


@lru_cache(maxsize=64)
def _month_in(day: str) -> int | None:
    """From its name, or a beginning of it that no other month has."""
    word = max(re.findall(r"[^\W\d_]+", day.lower()), key=len, default="")
    letters = "".join(c for c in unicodedata.normalize("NFKD", word) if c.isalpha())
    fitting = [n for n, names in enumerate(_MONTHS, start=1) if f" {letters}" in f" {names}"]
    return fitting[0] if len(fitting) == 1 else None


def zone_in(text: str) -> float | None:
    """From words such as "Time, GMT-04:00"."""
    found = _ZONE.search(text)
    return _zone(found[1] or "") if found else None


def _zone(text: str) -> float:
    digits = re.sub("[^0-9]", "", text) or "0"
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (3600.0 * int(hours) + 60 * int(minutes)) * (-1 if "-" in text else 1)


def dates_by_order(text: str) -> dict[DateOrder, date]:
    """The day that a date stands for in each order that could be its own."""
    parts, named = re.findall(r"\d+", text), _month_in(text)
    if len(parts) != (2 if named else 3):
        return {}
    if named:
        day, year = sorted(parts, key=lambda part: len(part) > 2)
        parts = [year.rjust(2, "0"), str(named), day]
    if named or len(parts[0]) == 4:
        certain = _day(*parts)
        return dict.fromkeys(DateOrder, certain) if certain else {}
    first, second, third = parts
    days = {
        DateOrder.DMY: _day(third, second, first),
        DateOrder.MDY: _day(third, first, second),
        DateOrder.YMD: _day(first, second, third),
    }
    return {order: day for order, day in days.items() if day}


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) in (2, 4):
        century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_TURNS_AT else 1900
        century -= _BUDDHIST_ERA if int(year) in _BUDDHIST_YEARS else 0
        with suppress(ValueError):
            return date(century + int(year), int(month), int(day))
    return None
