"""First contact with each instrument of a bench, and its record."""

from benchmu.commissioning.commissioning import Commissioning
from benchmu.commissioning.record_files import SavedRecord
from benchmu.commissioning.request import Request

__all__ = ["Commissioning", "Request", "SavedRecord"]
