"""Waveform files that a plan's steps name."""

from hashlib import file_digest
from pathlib import Path
from typing import NamedTuple

from benchmu.config import Setup
from benchmu.config.plan import WaveformFile
from benchmu.errors import InputError


class WaveformFields(NamedTuple):
    """The fields of a Waveform event."""

    channel: str
    file: str
    sha256: str
    times: list[float]
    samples: list[float]
    assumptions: tuple[str, ...]


def read_waveform_file(waveform: WaveformFile, setup: Setup) -> WaveformFields:
    """A relative name is looked for in the current folder, and then beside the plan."""
    from benchmu.logfiles import DecimalMark, LogOptions, read_waveform

    path = Path(waveform.file)
    if setup.folder and not path.exists() and (setup.folder / path).exists():
        path = setup.folder / path
    channel = setup.bench.channels[waveform.channel]
    options = LogOptions(
        encoding=waveform.encoding or None,
        decimal=DecimalMark(waveform.decimal) if waveform.decimal else None,
        sheet=waveform.sheet or None,
        time_column=waveform.time_column or None,
        time_unit=waveform.time_unit or None,
    )
    column = waveform.column or None
    times, samples, assumptions = read_waveform(path, column, channel.unit, options)
    try:
        with path.open("rb") as file:
            digest = file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    return WaveformFields(
        channel.name, path.name, digest, times.tolist(), samples.tolist(), assumptions
    )
