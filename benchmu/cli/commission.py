"""`benchmu commission`: first contact with each instrument of a bench."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.options import BenchOption
from benchmu.cli.output import (
    Exit,
    JsonFlag,
    console,
    print_json,
    say,
    say_if_possible,
)
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.commissioning import Commissioning, SavedRecord

_POLL_S = 0.05
_STYLES = {"held": "green", "failed": "bold red", "not shown": "yellow", "stopped": "bold yellow"}


def commission(
    bench: BenchOption,
    out: Annotated[Path, typer.Option(help="The folder for the records and the traces.")],
    operator: Annotated[str, typer.Option(help="Your name, for the record.")] = "",
    instrument: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Check only this instrument. Can be repeated."),
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Ask what the panel shows, and for a known value.")
    ] = False,
    switch_on: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Switch this source or tester on, after a warning."),
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME.KEY=VALUE", help='For example "source.voltage=230 V".'),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check each instrument's driver, and write a record.

    Sources and testers are switched off. Nothing is switched on without --switch-on.
    """
    from benchmu.acquisition.system import stopping_on_signals
    from benchmu.commissioning import Commissioning, Request

    asked = _settings(switch_on or (), given or ())
    work = Commissioning(Request(bench, out, operator, instrument or (), compare, asked))
    with stopping_on_signals(work.stop, say_if_possible):
        for warning in work.warnings:
            say_if_possible(f"Warning: {warning}")
        say_if_possible("Checking the instruments…")
        work.start()
        try:
            _attend(work)
        finally:  # whatever ends the program, the sources go off first
            if not work.wait(0):
                work.stop("The terminal was lost.")
            work.wait()
            for alarm in work.alarms:
                say_if_possible(f"DANGER: {alarm}")
    filed = work.result()
    held = all(each.held for each in filed)
    if as_json:
        instruments = [each.to_json() for each in filed]
        print_json({"held": held, "alarms": list(work.alarms), "instruments": instruments})
    else:
        _print(filed)
    raise typer.Exit(Exit.PASS if held else Exit.NO_VERDICT)


def _settings(names: Sequence[str], given: Sequence[str]) -> dict[str, dict[str, list[str]]]:
    asked: dict[str, dict[str, list[str]]] = {name: {} for name in names}
    for text in given:
        target, _, value = (part.strip() for part in text.partition("="))
        name, _, key = target.rpartition(".")
        if not (name and key and value):
            raise InputError(f'--set {text}: write NAME.KEY=VALUE, as in "source.voltage=230 V".')
        if name not in asked:
            raise InputError(f"--set {text}: this setting needs --switch-on {name}.")
        asked[name].setdefault(key, []).append(value)
    return asked


def _attend(work: "Commissioning") -> None:
    """A question that nobody can answer is left out, and then nothing is switched on."""
    from benchmu.cli.keyboard import Lines

    lines, shown, was_live = Lines(), None, False
    while not work.wait(_POLL_S):
        if work.live != was_live:
            was_live = not was_live
            say_if_possible(
                "THE BENCH IS LIVE. Ctrl-C switches it off."
                if was_live
                else "The bench is switched off again."
            )
        if (prompt := work.prompt) is None:
            continue
        if prompt is not shown:
            shown = prompt
            lines.listen()
            while lines.interactive and lines.next() is not None:
                pass  # only what is typed after the question answers it
            unit = f" in {prompt.unit}" if prompt.unit else ""
            cue = "yes or no" if prompt.kind == "yes-no" else f"a number{unit}, or Enter to skip"
            say(f"> {'THE BENCH IS LIVE. ' if was_live else ''}{prompt.text} [{cue}]")
        line = lines.next()
        if line is None and not lines.exhausted:
            continue
        if (line or "").strip().casefold() == "stop":
            work.stop()
            continue
        try:
            work.answer(prompt, line or "")
        except InputError as error:
            say(str(error))
            if not lines.interactive:  # the next line was meant for the next question
                work.stop(f"An answer was wrong: {error}")


def _print(filed: Sequence["SavedRecord"]) -> None:
    from benchmu.cli.tables import headed_table, plain
    from benchmu.commissioning import summary_of

    out = console()
    for each in filed:
        record = each.record
        simulated = " (SIMULATED)" if record.simulated else ""
        out.print(plain(f"{record.instrument}: {record.unit}{simulated}", "bold underline"))
        checks = headed_table("Check", "Outcome", "Finding")
        for check in record.checks:
            outcome = plain(check.outcome, _STYLES[check.outcome])
            checks.add_row(plain(check.name), outcome, plain(check.sentence))
        out.print(checks)
        lines = [
            *(f"{heading}: {text}" for heading, text in record.remarks),
            *(f"Saved {path}" for path in each.files.values()),
            *each.notes,
            *(f"Error: {text}" for text in each.problems),
        ]
        for line in lines:
            out.print(plain(line), soft_wrap=True)
        verdict = f"{record.instrument}: {record.outcome}. {summary_of(record)}"
        out.print(plain(verdict, _STYLES[record.outcome]), "")
