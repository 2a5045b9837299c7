"""A log file as a session."""

from benchmu.importing.session_builder import ImportRequest, import_session

__all__ = ["ImportRequest", "import_session"]
