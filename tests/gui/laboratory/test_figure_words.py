import pytest

from benchmu.gui.widgets.figure_words import figure_in_words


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
            "WT310, power: 0.1 % of reading; for readings of 0.01 to 1.4 times the range, "
            "45 to 66 Hz",
        ),
        ("frequency, up to 10 kHz: 0.2 %", "Frequency, up to 10 kHz: 0.2 %"),
    ],
)
def test_a_figure_reads_as_its_standard_states_it(stored, shown):
    assert figure_in_words(stored) == shown
