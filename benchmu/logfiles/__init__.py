"""Log files as loggers and spreadsheets write them, read row by row."""

from benchmu.logfiles.log import Log
from benchmu.logfiles.log_settings import LogOptions
from benchmu.logfiles.waveform import read_waveform

__all__ = ["Log", "LogOptions", "read_waveform"]
