import re
from importlib.resources import files

import pytest

from benchmu.evaluation.validity.accuracy_figures import figure_of_row
from benchmu.laboratory.figure_words import figure_in_words
from benchmu_drivers.accuracy_tables import parse_table


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("at most limit; limit = 30 K", "At most 30 K"),
        ("nominal t, tolerance tolerance; t = 75 °C; tolerance = 2 K", "75 °C ± 2 K"),
        ("at most 2 * a; a = b + 1 V; b = 3 V; V = 7", "At most 2 × (3 V + 1 V)"),
        ("at most a; a = a * 2", "At most a × 2"),
        (
            "nominal power, minus 10 %, plus max(5 %, 20 W); "
            "power = rated_at(rated_power, rated_voltage, voltage); voltage = voltages",
            "Rated power at the test voltage, minus 10 %, plus the greater of 5 % and 20 W",
        ),
        (
            "WT310, power: 0.1 % of reading; when fraction 0.01 to 1.4, frequency 45 to 66",
            "WT310, power: ±0.1 % of reading. This applies to readings of 0.01 to 1.4 times the "
            "range, 45 Hz to 66 Hz.",
        ),
        (
            "34970A, temperature: offset 1.0; when thermocouple 3 to 3, tolerance class 2 to 2, "
            "value -40 to 1200",
            "34970A, temperature: ±1 °C. This applies to type K thermocouples, wire of class 2, "
            "readings of −40 °C to 1200 °C.",
        ),
        (
            "M, dc voltage: 0.1 % of range; band 18, 28; ranges 0.1, 1; warning Warm; dry.",
            "M, DC voltage: add ±0.1 % of range for each kelvin that the room is outside 18 °C to "
            "28 °C. This applies to the ranges 100 mV and 1 V. Warm; dry.",
        ),
        ("voltage thd, current thd: exempt", "Voltage THD, current THD: exempt"),
        ("ac voltage, dc voltage: 1.5 %", "AC voltage, DC voltage: 1.5 %"),
        ("frequency, up to 10 kHz: 0.2 %", "Frequency, up to 10 kHz: 0.2 %"),
    ],
)
def test_a_figure_reads_as_its_standard_states_it(stored, shown):
    assert figure_in_words(stored) == shown


def test_no_shipped_accuracy_is_shown_with_the_keys_of_its_table():
    keys = r"; (when|offset|times|band|name)|weight|magnitude|fraction|nplc|thermocouple \d|_"
    for file in (files("benchmu_drivers") / "tables").iterdir():
        text = re.sub(r"models = \[[^]]*]", 'models = ["M"]', file.read_text(encoding="utf-8"))
        table = parse_table(text, "M")
        for section in ("limits", "extras", "temperature", "additions"):
            for row in table[section]:
                figure = figure_of_row(table, {k: v for k, v in row.items() if k != "warning"})
                assert not re.search(keys, figure_in_words(figure.figure))
