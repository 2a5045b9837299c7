import pytest

from benchmu.config.editing.step_edits import with_results_swapped

STEP = '[[steps]]\nname = "S"\n'
TABLE = '\n# of {0}\n[[steps.results]]\nname = "{0}"\n\n[steps.results.limits]\nupper = "{0}"\n'


@pytest.mark.parametrize(
    ("head", "row", "end"),
    [("", TABLE, ""), ("results = [\n", '  {{ name = "{0}" }},  # of {0}\n', "]\n")],
)
def test_a_result_moves_with_its_limits_and_its_comment(head, row, end):
    def plan(order):
        return STEP + head + "".join(map(row.format, order)) + end

    key = ("steps", 0, "results")
    assert with_results_swapped(plan("ABC"), (*key, 2), (*key, 1)) == plan("ACB")
