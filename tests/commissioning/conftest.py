import pytest

from benchmu.commissioning import record_files


@pytest.fixture(autouse=True)
def _typeset_only_where_it_is_read(request, monkeypatch):
    if "pdf" not in request.node.name:
        monkeypatch.setattr(record_files, "pdf_of", lambda *_: (b"", []))
