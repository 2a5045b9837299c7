import shlex

from support.manual import blocks, page, section
from support.records import recorded


def test_the_amendments_can_be_made(command, tmp_path):
    recorded(tmp_path / "supply.benchmu")
    (lines,) = blocks(section(page("sessions.md"), "Amendments"), "")
    assert [command(*shlex.split(line)[1:])[0] for line in lines.splitlines()] == [0, 0, 0, 0]
