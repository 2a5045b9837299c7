"""`benchmu readings`, `exclude`, `correct`, `note` and `sign-off`: reviewing a finished session."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.options import SessionArgument
from benchmu.cli.output import JsonFlag, console, print_json, say, say_line
from benchmu.errors import InputError
from benchmu.text import one_line

if TYPE_CHECKING:
    from benchmu.review import AmendedSession, UsedAnswer, UsedReading

WhoOption = Annotated[str, typer.Option(metavar="NAME", help="Your name, for the record.")]


def readings(
    session: SessionArgument,
    channel: Annotated[str, typer.Option(help="Show only this channel.")] = "",
    step: Annotated[str, typer.Option(help="Show only this step.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Show a session's readings, with their numbers."""
    from benchmu.review import answers_of, readings_of, recorded_readings, review
    from benchmu.session import Session
    from benchmu.text import nearest, quoted

    opened = Session(session)
    reviewed = review(opened)
    if reviewed.correction:
        say_line(reviewed.correction.summary)
    answers: list[UsedAnswer] = []
    if evaluation := reviewed.evaluation:
        answers = list(answers_of(opened, evaluation))
        steps = evaluation.setup.plan.steps
        pairs = [(each.name, name) for each in steps for name in each.measured_channels]
        every = readings_of(opened, evaluation)
    else:
        pairs = list(dict.fromkeys((each.step, each.channel) for each in recorded_readings(opened)))
        every = recorded_readings(opened)
    channels = [name for _, name in pairs]
    names = [*(name for name, _ in pairs), *(each.step for each in answers)]
    for name, known in ((channel, channels), (step, names)):
        if name and name not in known:
            raise InputError(f"No result has readings of {quoted(name)}. {nearest(name, known)}")
    chosen = (each for each in every if channel in ("", each.channel) and step in ("", each.step))
    answers = [each for each in answers if not channel and step in ("", each.step)]
    if as_json:
        _print_readings_as_json(chosen, answers)
    else:
        _print_readings(chosen, max(map(len, channels), default=0))
        _print_answers(answers)


def exclude(
    session: SessionArgument,
    channel: Annotated[str, typer.Option(help="The channel of the readings.")],
    numbers: Annotated[
        str, typer.Option("--readings", metavar="NUMBERS", help='For example "3, 7-9".')
    ],
    who: WhoOption,
    why: Annotated[str, typer.Option(help="The reason, for the report.")],
    as_json: JsonFlag = False,
) -> None:
    """Exclude readings from the results.

    This cannot be undone. The readings stay in the session.
    """
    from benchmu.review import amending
    from benchmu.session import parse_numbers

    amended = amending.exclude(session, channel, parse_numbers(numbers), who=who, why=why)
    _report(amended, as_json=as_json, reissued=True)


def correct(
    session: SessionArgument,
    channel: Annotated[str, typer.Option(help="The channel, or the step of a yes or no answer.")],
    number: Annotated[int, typer.Option("--reading", metavar="NUMBER", help="The entry's number.")],
    value: Annotated[str, typer.Option(help="What should have been typed.")],
    who: WhoOption,
    why: Annotated[str, typer.Option(help="The reason, for the report.")],
    as_json: JsonFlag = False,
) -> None:
    """Correct a typed entry. The first value stays in the session."""
    from benchmu.review import amending

    amended = amending.correct(session, channel, number, value, who=who, why=why)
    _report(amended, as_json=as_json, reissued=True)


def note(
    session: SessionArgument,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="The note, in quotes.")],
    who: WhoOption,
    as_json: JsonFlag = False,
) -> None:
    """Add a note to a finished session."""
    from benchmu.review import add_note

    _report(add_note(session, who=who, why=text), as_json=as_json)


def sign_off(
    session: SessionArgument,
    who: WhoOption,
    why: Annotated[str, typer.Option(help="Your function, or a remark.")] = "",
    corrected: Annotated[
        bool, typer.Option("--corrected", help="Issue the corrected results, and sign them off.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Record your review of a session's present results."""
    from benchmu.review import amending

    amended = amending.sign_off(session, who=who, why=why, corrected=corrected)
    _report(amended, as_json=as_json, reissued=corrected)
    if (correction := amended.reviewed.correction) is not None:
        say("This sign-off is for the results as they were issued.")
        if not correction.refusal:
            say("To issue the corrected results and sign them off, add --corrected.")


def _report(amended: "AmendedSession", *, as_json: bool, reissued: bool = False) -> None:
    from benchmu.cli.side_by_side import changes_table, print_correction, print_verdict_changes
    from benchmu.cli.tables import plain
    from benchmu.session import in_brackets

    reviewed = amended.reviewed
    entries, verdict = reviewed.amendments, reviewed.document["verdict"]
    if as_json:
        changes = [change.to_json() for change in amended.changes if change.verdict_changed]
        further = {"amendments": [each.to_json() for each in entries], "changes": changes}
        print_json({**reviewed.to_json(), **further, "digest": amended.digest})
        return
    if reissued:
        console().print(changes_table(amended.changes, outdated=entries[-1].corrects), "", sep="\n")
        print_verdict_changes(amended.changes)
    lines = [entry.sentence for entry in entries]
    if reviewed.correction:
        print_correction(reviewed.correction)
    elif verdict:
        lines.append(f"Overall verdict: {verdict}{in_brackets(reviewed.qualifications)}")
    for line in (*lines, f"The session is sealed again. Digest (SHA-256): {amended.digest}"):
        console().print(plain(line), soft_wrap=True)


def _print_readings(chosen: Iterable["UsedReading"], width: int) -> None:
    """Line by line, since there may be millions."""

    step = None
    for each in chosen:
        if each.step != step:
            step = each.step
            typer.echo(f"{one_line(step)}\n  Number    Time (s)  {'Channel':{width}}  Value")
        line = f"{each.number:8}  {each.t:10.3f}  {each.channel:{max(width, 7)}}  {each.shown}"
        line += _first_typed(each.first_entry)
        typer.echo(one_line(f"{line}  EXCLUDED" if each.excluded else line))


def _print_answers(answers: Iterable["UsedAnswer"]) -> None:

    for each in answers:
        line = f"{each.number:8}  {each.t:10.3f}  {each.question} {each.answer}"
        typer.echo(f"{one_line(each.step)}\n  Number    Time (s)  Question and answer")
        typer.echo(one_line(line + _first_typed(each.first_entry)))


def _first_typed(first_entry: str) -> str:
    return f"  CORRECTED, first typed as {first_entry}" if first_entry else ""


def _print_readings_as_json(chosen: Iterable["UsedReading"], answers: list["UsedAnswer"]) -> None:
    typer.echo('{"readings": [', nl=False)
    for index, each in enumerate(chosen):
        typer.echo(("," if index else "") + f"\n  {json.dumps(each._asdict())}", nl=False)
    typer.echo(f'\n], "answers": {json.dumps([each._asdict() for each in answers])}}}')
