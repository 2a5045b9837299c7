"""The state of a stored session, as cells of a table."""

from benchmu.conformity import Verdict
from benchmu.evaluation import REVISION
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.replay.correction_view import outdated_cell
from benchmu.gui.widgets import Cell, verdict_cell
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Job
from benchmu.session import ListedSession
from benchmu.text import in_words


def about_job(text: str, job: Job) -> str:
    """With names in words. The names that the user gave to the job and its samples are kept."""
    own = " ".join([job.spec.number, *job.spec.samples])
    return with_spaced_names(text, lambda name: name if name in own else in_words(name))


def state_cell(session: ListedSession, *, running: bool = False) -> Cell:
    if session.started is None:
        return Cell(session.status, Tone.BAD)
    state = verdict_cell(next((each for each in Verdict if each == session.verdict), None))
    marks = ["SIMULATED"] if session.simulated else []
    if session.status == "unfinished":
        state = Cell("running", Tone.ACCENT) if running else Cell("unfinished", Tone.CAUTION)
    else:
        if session.revision != REVISION:
            state = outdated_cell(session.verdict)
            marks.insert(0, "not rechecked")
        marks += [mark.words for mark in session.qualifications]
    return state._replace(note=", ".join(marks))


def review_cell(session: ListedSession) -> Cell:
    if session.signed_off_by:
        return Cell("signed off", note=", ".join(session.signed_off_by))
    return Cell("not signed off" if session.started else "", Tone.MUTED)
