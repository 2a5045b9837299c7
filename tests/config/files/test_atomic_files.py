from contextlib import closing
from pathlib import Path

import pytest

from benchmu.config.editing.saving import save_text
from benchmu.config.files import atomic_files
from benchmu.errors import InputError
from benchmu.report.output_files import replacing
from benchmu.session.events import Connected, Paused
from benchmu.session.writer import SessionWriter, StoreError


def report(path):
    with replacing(path) as draft:
        draft.write_text("new")


def session(path):
    SessionWriter.create(path, Paused(0.0)).close()


def hold(monkeypatch, method, times):
    """As a virus scanner does on Windows."""
    real, refusals = getattr(Path, method), iter(range(times))

    def held(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(13, "It is used by another process")
        return real(*arguments, **options)

    monkeypatch.setattr(Path, method, held)
    monkeypatch.setattr(atomic_files, "_PAUSES_S", (0,) * 3)


@pytest.mark.parametrize("save", [report, session, lambda path: save_text(path, "new")])
def test_a_file_that_is_held_is_tried_again_but_not_for_ever(tmp_path, monkeypatch, save):
    hold(monkeypatch, "replace", 4 + 3)
    with pytest.raises(InputError):
        save(tmp_path / "first.benchmu")
    save(tmp_path / "second.benchmu")
    assert [path.name for path in tmp_path.iterdir()] == ["second.benchmu"]


@pytest.mark.parametrize(("times", "stays"), [(3, False), (4, True)])
def test_a_held_session_is_discarded_without_an_error(tmp_path, monkeypatch, times, stays):
    writer = SessionWriter.create(tmp_path / "s.benchmu", Paused(0.0))
    hold(monkeypatch, "unlink", times)
    writer.discard()
    assert writer.path.exists() == stays


def test_a_number_that_would_be_stored_as_null_is_refused(tmp_path):
    event = Connected(0.0, "meter", {}, "", {"range": float("nan")}, (), None, None)
    with (
        closing(SessionWriter.create(tmp_path / "s.benchmu", Paused(0.0))) as writer,
        pytest.raises(StoreError, match="not finite"),
    ):
        writer.append([event])
