import pytest

from benchmu.text import as_name


@pytest.mark.parametrize(
    ("words", "name"),
    [("Cap C5", "cap_C5"), ("Supply THD", "supply_thd"), ("Input Power", "input_power")],
)
def test_only_a_designation_keeps_its_capitals(words, name):
    assert as_name(words) == name
