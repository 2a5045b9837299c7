"""`benchmu equipment` and `benchmu confirm`: the register, and the laboratory's checked figures."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.output import (
    Exit,
    JsonFlag,
    console,
    print_json,
    say,
    say_line,
)
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.laboratory import Laboratory

LaboratoryArgument = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="The laboratory folder, or a folder in it.")
]


def equipment(
    folder: LaboratoryArgument = Path(),
    recall: Annotated[
        str,
        typer.Option(
            metavar="EQUIPMENT",
            help="Judge its sessions again with the errors that its last calibration found.",
        ),
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """List the equipment register, and what is due."""
    from benchmu.cli.tables import headed_table, plain
    from benchmu.config.laboratory import today
    from benchmu.laboratory import Laboratory, falling_due, register_of

    laboratory, day = Laboratory.at(folder), today()
    if recall:
        _recall(laboratory, recall, as_json=as_json)
    register = register_of(laboratory)
    rows, due = [each.to_json(day) for each in register.items], falling_due(register, day)
    problems = [each.problem for each in register.unread]
    if as_json:
        print_json({"equipment": rows, "due": [each.to_json() for each in due], "unread": problems})
    elif rows:
        table = headed_table("Equipment", "Instrument", "Serial", "Certificate", "Due", "State")
        for record, row in zip(register.items, rows, strict=True):
            state = record.spec.unfit(day).removeprefix("is ") or "in service"
            what = row["description"] or row["driver"]
            cells = record.name, what, row["serial"], row["certificate"], row["due"], state
            table.add_row(*(plain(cell or "") for cell in cells))
        console().print(table)
        for each in due:
            console().print(plain(each.sentence, "bold red" if each.overdue else "yellow"))
    else:
        say(f"The register in {laboratory.folder / 'equipment'} has no record that can be read.")
    for problem in problems:
        say(problem)
    raise typer.Exit(Exit.NO_VERDICT if problems else Exit.PASS)


def _recall(laboratory: "Laboratory", name: str, *, as_json: bool) -> None:
    from datetime import date

    from benchmu.cli.tables import plain
    from benchmu.laboratory import EquipmentRecord, recall_for
    from benchmu.text import nearest, quoted

    paths = {each.stem: each for each in laboratory.files("equipment")}
    if name not in paths:
        raise InputError(f"{quoted(name)} is not in the register. {nearest(name, paths)}")
    record = EquipmentRecord.read(paths[name])
    if (calibration := record.spec.calibration_on(date.max)) is None:
        raise InputError(f"{record.path} has no calibration. Add it, with its as-found points.")
    found = recall_for(laboratory, record, calibration)
    affected = [each for each in found.sessions if each.affected]
    if as_json:
        print_json(found.to_json())
    else:
        lines = [
            f"Sessions judged again: {len(found.sessions)}. Affected: {len(affected)}.",
            *found.coverage,
            *(f"{each.path}: NOT LINKED" for each in found.unlinked),
        ]
        for each in found.sessions:
            state = "AFFECTED" if each.affected else "same verdicts"
            lines += [f"{each.listed.path}: {state}", *(f"  {text}" for text in each.sentences)]
        lines += [f"Recall the report {each.spec.number} ({each.path})." for each in found.reports]
        console().print(*map(plain, lines), sep="\n", soft_wrap=True)
    for unread in found.unread:
        say(unread.problem)
    in_doubt = found.unread or found.unlinked
    raise typer.Exit(Exit.FAIL if affected else Exit.NO_VERDICT if in_doubt else Exit.PASS)


def confirm(
    folder: LaboratoryArgument = Path(),
    figure: Annotated[
        str, typer.Option(metavar="CODE", help="The figure's code in the list.")
    ] = "",
    who: Annotated[str, typer.Option(help="Who compared the figure with its source.")] = "",
    edition: Annotated[str, typer.Option(help="The document and edition that was used.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """List unconfirmed limits and accuracies, or confirm a figure."""
    from hashlib import sha256

    from benchmu.cli.tables import headed_table, plain
    from benchmu.config.laboratory import today
    from benchmu.laboratory import Laboratory, figure_in_words, figures_to_confirm

    laboratory = Laboratory.at(folder)
    # A position in the list would move when another figure is confirmed.
    found = {
        sha256(repr(x.key).encode()).hexdigest()[:6]: x for x in figures_to_confirm(laboratory)
    }
    if figure:
        if figure not in found:
            raise InputError(
                f"No unconfirmed figure has the code {figure}. "
                "Run `benchmu confirm` to list the codes."
            )
        laboratory.confirm(chosen := found.pop(figure), who=who, edition=edition, day=today())
        say_line(f"Confirmed: {figure_in_words(chosen.figure)} ({chosen.source}).")
    if as_json:
        print_json({"unconfirmed": [{"code": code, **x.to_json()} for code, x in found.items()]})
    elif found and not figure:
        table = headed_table("Code", "Used for", "Figure", "Source")
        for code, each in found.items():
            cells = code, each.subject, figure_in_words(each.figure), each.source
            table.add_row(*map(plain, cells))
        console().print(table)
    elif not figure:
        say("The laboratory's sessions have no unconfirmed figure.")
