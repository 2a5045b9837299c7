"""A demo as a run for the window."""

from functools import partial

from benchmu.acquisition import OPERATOR, SAMPLE, Demo, new_session_path
from benchmu.config import Setup
from benchmu.gui.common.page import RunRequest
from benchmu.gui.common.preferences import Preferences


def demo_request(demo: Demo, setup: Setup, preferences: Preferences) -> RunRequest:
    out = new_session_path(preferences.documents / "sessions", f"demo-{demo.name}")
    files, again = (demo.plan, demo.bench), partial(demo.setup, setup.sources.parameters)
    return RunRequest(
        setup, out, OPERATOR, SAMPLE, demo.scenario, demo.speed, files=files, read_again=again
    )
