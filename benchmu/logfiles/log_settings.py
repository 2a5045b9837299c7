"""What a user may have to say about a log, because the file does not."""

from dataclasses import dataclass
from enum import StrEnum


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class LogOptions:
    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    time_column: str | None = None
    time_unit: str | None = None
