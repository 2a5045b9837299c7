"""One analogue channel of a COMTRADE record (IEC 60255-24), in primary values."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmu.errors import InputError
from benchmu.logfiles.columns import GARBLED, Column, column_hint, find_column
from benchmu.logfiles.comtrade_settings import ComtradeConfiguration
from benchmu.logfiles.log_errors import code_page_error
from benchmu.logfiles.text_files import unreadable
from benchmu.logfiles.unit_spellings import conversion
from benchmu.quantities import Unit
from benchmu.text import LARGEST_FILE, decode_text, quoted

Floats = NDArray[np.float64]
ENDINGS = (".cfg", ".cff")

_SECTION = re.compile(rb"(?im)^(?:\xef\xbb\xbf)?--- *file type: *([a-z]+)[^\r\n]*---[ \t]*\r?\n")
_MOST_VALUES = 100_000_000  # the package holds every channel in memory
_PADDING = (0, 0x1A1A1A1A)  # as a sample's number
# Many recorders state a record's own extremes as its limits, so a crest may touch them this long.
_LONGEST_CREST_S = 2e-4


def read_comtrade(
    path: Path, name: str | None, unit: Unit, most: int, encoding: str | None = None
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Times, samples, and what had to be assumed."""
    import comtrade

    record = comtrade.Comtrade(
        use_numpy_arrays=True, use_double_precision=True, ignore_warnings=True
    )
    try:
        written, data_path, offset = _parts(path)
        configuration = ComtradeConfiguration(written, encoding)
        record.cfg.read(configuration.text())
        index = _channel(path, record.cfg, name)
        _check_size(path, record.cfg, most)
        with data_path.open("rb") as file:
            file.seek(offset)
            data = file.read()
        stated = record.cfg.sample_rates[-1][1]
        content, count = _whole(data_path, record.cfg, data)
        record.read(configuration.text(count), content)
    except OSError as error:
        raise unreadable(Path(error.filename or path), error) from None
    except (
        comtrade.ComtradeError,
        ValueError,
        OverflowError,
        IndexError,
        TypeError,
        struct.error,
    ) as error:
        raise InputError(
            f"{path}: it is not a COMTRADE record that can be read ({error}). Export it again."
        ) from None
    channel = record.cfg.analog_channels[index]
    times = np.asarray(record.time, dtype=np.float64)
    try:
        samples = _primary(channel, times, np.asarray(record.analog[index], dtype=np.float64), unit)
    except InputError as error:
        raise InputError(f"{path}, channel {quoted(channel.name)}: {error}") from None
    extra = f"The record contains {count:,} samples, but states {stated:,}. All were used."
    return times, samples, (extra,) if count != stated else ()


def _parts(path: Path) -> tuple[bytes, Path, int]:
    """The configuration, the file that holds the data, and where in it they begin."""
    with path.open("rb") as file:
        head = file.read(LARGEST_FILE)
    if path.suffix.lower() == ".cfg":
        twins = [path.with_suffix(ending) for ending in (".dat", ".DAT", ".Dat")]
        return head, next((twin for twin in twins if twin.exists()), twins[0]), 0
    text, opened = b"", None
    for section in _SECTION.finditer(head):
        if opened is not None:
            text, opened = head[opened : section.start()], None
        if section[1].upper() == b"CFG":
            opened = section.end()
        elif section[1].upper() == b"DAT" and text:
            return text, path, section.end()
    raise ValueError("it lacks its CFG or its DAT section")


def _channel(path: Path, cfg: Any, name: str | None) -> int:
    columns = [
        Column(index, channel.name, channel.name, channel=str(channel.n))
        for index, channel in enumerate(cfg.analog_channels)
    ]
    if name is None and len(columns) == 1:
        return 0
    if name is None:
        raise InputError(f"{path}: name the channel to read. {column_hint(columns, '')}")
    try:
        found = find_column(columns, name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if found is None:
        garbled = any(GARBLED.search(column.heading) for column in columns)
        problem = f"{path} has no channel {quoted(name)}."
        if garbled:
            raise code_page_error(problem)
        raise InputError(f"{problem} {column_hint(columns, name)}")
    return found.index


def _check_size(path: Path, cfg: Any, most: int) -> None:
    count = cfg.sample_rates[-1][1]
    if count > most or count * (cfg.analog_count + cfg.status_count) > _MOST_VALUES:
        raise InputError(
            f"{path}: the limit is {most:,} samples for each channel, and {_MOST_VALUES:,} in all. "
            "Export only the time and the channels that the test needs."
        )


def _whole(path: Path, cfg: Any, data: bytes) -> tuple[bytes | str, int]:
    """The package would fill a short file up with zeros, and take a padded marker for a value."""
    stated = cfg.sample_rates[-1][1]
    content: bytes | str = data
    if cfg.ft.upper() == "ASCII":
        text = decode_text(data.replace(b"\x1a", b""), str(path))
        width = 2 + cfg.analog_count + cfg.status_count
        rows = [row for row in re.sub("[ \t]", "", text).splitlines() if row.strip(",")]
        # A comma at the end of a row would shift its status channels.
        rows = [row[:-1] if row[-1] == "," and row.count(",") == width else row for row in rows]
        if short := next((row for row in rows if row.count(",") != width - 1), None):
            raise InputError(
                f"{path}: the row {quoted(short)} does not have the {width} values that its "
                "configuration states. Export the record again."
            )
        numbers = [int(row.partition(",")[0]) for row in rows]
        missing = "" if cfg.rev_year == "1991" else "99999"
        content = "\n".join(_filled(row, missing) if ",," in f"{row}," else row for row in rows)
    else:
        width = 2 if cfg.ft.upper() == "BINARY" else 4
        size = 8 + width * cfg.analog_count + 2 * -(-cfg.status_count // 16)
        numbers = np.ndarray((len(data) // size,), "<u4", data, strides=(size,)).tolist()
        while len(numbers) > stated and numbers[-1] in _PADDING:
            numbers.pop()
        content = data[: size * len(numbers)]
    # Recorders that count from zero state the last sample's number, which is one too few.
    if len(numbers) - stated not in (0, 1):
        raise InputError(
            f"{path}: it has {len(numbers):,} samples, but its configuration states {stated:,}. "
            "It is incomplete, or it belongs to another record. Export it again."
        )
    if (skips := np.flatnonzero(np.diff(numbers) != 1)).size:
        raise InputError(f"{path}: samples are missing after number {numbers[skips[0]]}.")
    return content, len(numbers)


def _filled(row: str, missing: str) -> str:
    number, stamp, *values = row.split(",")
    return ",".join([number, stamp, *(value or missing for value in values)])


def _primary(channel: Any, times: Floats, samples: Floats, unit: Unit) -> Floats:
    if (missing := np.flatnonzero(~(np.abs(samples) < 1e30))).size:
        raise InputError(f"sample {missing[0] + 1} is missing. Record the waveform again.")
    if not channel.a:
        raise InputError("its multiplier is zero. Export the record again.")
    counts = (samples - channel.b) / channel.a
    at_limit = np.isclose(counts, channel.cmax, 1e-9) | np.isclose(counts, channel.cmin, 1e-9)
    edges = np.flatnonzero(np.diff(at_limit & (samples != channel.b), prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2] - 1
    held = starts[(ends - starts >= 2) & (times[ends] - times[starts] >= _LONGEST_CREST_S)]
    if held.size:
        raise InputError(f"it is overloaded from sample {held[0] + 1}. Record on a higher range.")
    if channel.pors.strip().upper() == "S":
        if not (channel.primary > 0 and channel.secondary > 0):
            raise InputError("it contains secondary values, but no ratio. Export primary values.")
        samples = samples * (channel.primary / channel.secondary)
    if not channel.uu.strip():
        raise InputError("it states no unit. Export the record again.")
    if GARBLED.search(channel.uu):
        raise code_page_error("its unit cannot be read.")
    convert = conversion(channel.uu, unit)
    return samples * (convert(1.0) - convert(0.0)) + convert(0.0) if convert else samples
