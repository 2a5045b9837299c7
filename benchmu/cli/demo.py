"""`benchmu demo` and `benchmu sim`: the simulated bench."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.gui import open_window
from benchmu.cli.options import SetOption, assignments
from benchmu.cli.output import JsonFlag, print_json, say
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.acquisition import Demo
    from benchmu.config import Setup
    from benchmu.gui import MainWindow

# There is less to watch in a terminal than in the window.
_TERMINAL_SPEED_UP = 4

SeedOption = Annotated[int | None, typer.Option(min=0, help="Use other random errors and noise.")]


def demo(
    name: Annotated[str, typer.Argument(help="A demo's name, or a scenario file.")] = "input-power",
    no_gui: Annotated[bool, typer.Option("--no-gui", help="Run in the terminal.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="List the demos.")] = False,
    out: Annotated[Path | None, typer.Option(help="The session file to write.")] = None,
    given: SetOption = None,
    speed: Annotated[
        float | None, typer.Option(min=1, help="The highest speed. 1 is real time.")
    ] = None,
    seed: SeedOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a shipped plan on the simulated bench.

    It opens the window if there is a display.
    """
    from benchmu.acquisition import Demo, new_session_path, simulated_run
    from benchmu.cli.before_the_run import announce
    from benchmu.cli.live import follow
    from benchmu.cli.outcome import conclude
    from benchmu.readiness import plan_problems

    if listing:
        _list_demos(as_json)
        return
    chosen = Demo.named(name)
    setup = chosen.setup(assignments(given))
    announce(setup, plan_problems(setup))
    if not (no_gui or as_json) and _has_a_screen():
        _in_the_window(chosen, setup, out, speed, seed)
        return
    out = out or new_session_path(Path(), f"demo-{chosen.name}")
    speed = speed or _TERMINAL_SPEED_UP * chosen.speed
    with simulated_run(setup, chosen.scenario, out, speed=speed, seed=seed) as (runner, _):
        evaluation = follow(runner)
    conclude(evaluation, as_json=as_json)


def _has_a_screen() -> bool:
    from benchmu.gui import NoWindow, check_display

    try:
        check_display(to_be_seen=True)
    except NoWindow as reason:
        say(f"{reason} The demo runs in the terminal.")
        return False
    return True


def _in_the_window(
    chosen: "Demo", setup: "Setup", out: Path | None, speed: float | None, seed: int | None
) -> None:
    from benchmu.gui import demo_request
    from benchmu.session import check_new

    def begin(window: "MainWindow") -> None:
        usual = demo_request(chosen, setup, window.preferences)
        window.start_run(
            replace(usual, out=out or usual.out, speed=speed or usual.speed, seed=seed)
        )

    if out:
        check_new(out)
    open_window(begin)


def _list_demos(as_json: bool) -> None:
    from benchmu.acquisition import Demo, demo_names

    demos = {name: Demo.named(name).scenario.demo.description for name in demo_names()}
    if as_json:
        print_json({"demos": [{"name": k, "description": v} for k, v in demos.items()]})
        return
    for name, description in demos.items():
        typer.echo(f"{name:<{max(map(len, demos))}}  {description}")


def sim(
    name: Annotated[str, typer.Argument(help="A demo's name, or a scenario file.")] = "input-power",
    free_ports: Annotated[
        bool, typer.Option("--free-ports", help="Use free ports, not the shipped bench's ports.")
    ] = False,
    seed: SeedOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Serve the simulated bench to any VISA client.

    Only this PC can connect to it. Ctrl-C stops it.
    """
    import signal
    import time

    from benchmu.acquisition import find_scenario
    from benchmu_sim import ScenarioError, SimulatedBench

    _, scenario = find_scenario(name)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        with SimulatedBench(scenario, seed=seed, ports="free" if free_ports else "fixed") as bench:
            served = [
                {"name": key, "driver": scenario.instruments[key].model, "resource": resource}
                for key, resource in bench.resources.items()
            ]
            if as_json:
                print_json({"instruments": served})
            for each in () if as_json else served:
                typer.echo("{name:<12} {driver:<18} {resource}".format(**each))
            say("Serving the simulated instruments. Press Ctrl-C to stop.")
            while True:
                time.sleep(0.2)
    except ScenarioError as error:
        raise InputError(f"{error}. With --free-ports, any free port is used.") from error
    except KeyboardInterrupt:
        say("Stopped.")
