"""One file that a user can send to whoever looks into a fault."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from benchmu.diagnostics.log_file import log_files
from benchmu.diagnostics.versions import versions
from benchmu_drivers.recent_traffic import RECENT_TRAFFIC


def make_problem_report() -> bytes:
    """A ZIP file of the versions, the logs and the latest exchanges with instruments."""
    content = BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        archive.writestr("versions.txt", versions())
        archive.writestr("instruments.trace", RECENT_TRAFFIC.text())
        for path in log_files():
            try:
                archive.writestr(path.name, path.read_bytes())
            except OSError as error:
                archive.writestr(path.name, f"It could not be read: {error}\n")
    return content.getvalue()
