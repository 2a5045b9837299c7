"""What the makers' manuals say of real power analysers, and both ways where they say nothing."""

import pytest

from benchmu_drivers import Reading, Refused, Status, accuracy_at
from benchmu_drivers.accuracy_tables import load_table
from support.rig import PERFECT, channel, rigged

ANALYSERS = ["yokogawa-wt310", "gwinstek-gpm8310", "gwinstek-gpm8213", "hioki-pw3336"]
BASIC = [channel("ac_voltage"), channel("ac_current"), channel("power")]
COARSE = {"voltage_range": 300, "current_range": 20}
FAINT = {"product": {"power": 0.09 * 230}}
SHORT = 0.3  # a timeout, for a query that goes unanswered


def set_power(rig, watts):
    rig.bench.inject({"kind": "product", "set": {"power": watts}})


@pytest.mark.parametrize("name", ANALYSERS)
@pytest.mark.parametrize("zeroes_power", [False, True])
def test_a_zero_under_the_floor_is_a_bound(name, zeroes_power):
    channels = map(channel, ["ac_current", "apparent_power", "power", "power_factor"])
    keys = {"options": COARSE, "scenario": FAINT, "zeroes_power": zeroes_power, **PERFECT}
    with rigged(name, *channels, **keys) as rig:
        current, apparent, power, factor = rig.read()
    assert (current.status, current.context["bound"]) == (Status.BELOW, 0.1)
    assert (apparent.status, apparent.context["bound"]) == (Status.BELOW, 23)
    assert factor.status is Status.NO_VALUE
    if zeroes_power:
        assert (power.status, power.context["bound"]) == (Status.BELOW, 23)
    else:
        assert power.value == pytest.approx(20.7, abs=0.1)


def test_the_floor_is_twice_as_high_at_crest_factor_6():
    options = {"current_range": 10, "crest_factor": 6}
    with rigged("yokogawa-wt310", channel("ac_current"), options=options, scenario=FAINT) as rig:
        assert rig.one().context["bound"] == 0.1


def test_a_faint_element_widens_the_sum_and_faint_power_bounds_the_energy():
    keys = {"options": COARSE, "variant": "WT333E", "zeroes_power": True}
    with rigged("yokogawa-wt310", channel("power", "1+2"), **keys) as rig:
        (added,) = accuracy_at(rig.driver.accuracy_table(), "power", rig.one()).additions
        assert added.half_width == pytest.approx(1.5 * 0.1)
    with rigged("yokogawa-wt310", channel("energy"), scenario=FAINT, **keys) as rig:
        rig.read()
        rig.clock.sleep(3600)
        assert rig.one().context["bound"] == pytest.approx(23, rel=0.01)


@pytest.mark.parametrize("name", ANALYSERS)
@pytest.mark.parametrize("updates", [1, 4])
def test_after_a_change_the_first_reading_is_on_the_final_range(name, updates):
    keys = {"updates_per_range": updates, "finds_first_range": False}
    keys |= {"variant": "PW3335"} if name == "hioki-pw3336" else {}
    with rigged(name, *BASIC, scenario={"product": {"power": 9.2}}, **keys) as rig:
        for watts in (9.2, 2000, 9.2):
            set_power(rig, watts)
            rig.driver.start_afresh()
            assert rig.values() == pytest.approx([230, watts / 230, watts], rel=0.01)


@pytest.mark.parametrize("name", ANALYSERS[:3])
def test_a_load_that_drops_gives_no_value_until_the_range_has_followed(name):
    with rigged(name, *BASIC) as rig:
        rig.read()
        set_power(rig, 9.2)
        rig.clock.sleep(0.5)
        rows = [rig.values() for _ in range(12)]
    assert all(volts == pytest.approx(230, rel=0.01) for volts, _, _ in rows)
    assert rows[0][1:] == [None, None] and rows[-1][1] is not None
    assert all(amps is None or amps == pytest.approx(0.04, rel=0.005) for _, amps, _ in rows)


def test_a_peaky_current_that_keeps_a_high_range_is_waited_for_once():
    scenario = {"product": {"kind": "electronic", "power": 7.0, "crest_factor": 9.0}}
    with rigged("yokogawa-wt310", channel("ac_current"), scenario=scenario) as rig:
        first = rig.one()
        assert first.value < 0.3 * first.range
        rig.driver.start_afresh()
        then = rig.clock.now()
        assert rig.one().status is Status.OK and rig.clock.now() - then <= 0.5


def test_a_load_that_never_lets_the_range_rest_shows_its_overloads():
    scenario = {"product": {"kind": "cycling", "period": 2.0, "duty": 0.5}}
    with rigged("yokogawa-wt310", channel("power"), scenario=scenario) as rig:
        assert Status.OVERLOAD in [rig.one().status for _ in range(16)]


@pytest.mark.parametrize("name", ANALYSERS)
def test_a_reset_is_not_trusted(name):
    left = ["scaling", "averaging", "low-range", "hold"]
    if name != "hioki-pw3336":
        left = ["wrong-function", "max-hold", "line-filter", "thd-of-total", *left]
    channels = [*BASIC, channel("current_thd")]
    with rigged(name, *channels, left=[*left, "integrating"], ignored_headers=["*RST"]) as rig:
        assert rig.values()[:3] == pytest.approx([230, 8.696, 2000], rel=0.005)
        set_power(rig, 1800)
        rig.driver.start_afresh()
        assert rig.values()[2] == pytest.approx(1800, rel=0.005)
        assert rig.instrument.values.get("thd", "FUNDamental") == "FUNDamental"
        assert rig.driver.fallbacks == ()


def test_the_gpm_8310_measures_ac_and_dc_with_its_frequency_filter_on():
    with rigged("gwinstek-gpm8310", *BASIC, left=["ac-only"], ignored_headers=["*RST"]) as rig:
        assert rig.instrument.values["mode"] == "ACDC"
        assert rig.instrument.values["frequency_filter"]
        assert rig.driver.set_up["frequency_filter"]


@pytest.mark.parametrize("name", ANALYSERS)
def test_a_unit_that_does_not_join_queries(name):
    with rigged(name, *BASIC, joined_queries="first-only", link="tcp") as rig:
        assert [each.kind for each in rig.driver.fallbacks] == ["single queries"]
        rig.sent.clear()
        assert rig.values() == pytest.approx([230, 8.696, 2000], rel=0.005)
        assert rig.driver.changed_state() == {}
        assert not any(";" in message for message in rig.sent)


def test_a_gpm_8310_whose_status_is_not_a_yokogawa_s():
    with rigged("gwinstek-gpm8310", *BASIC, connect=False, ignored_headers=["STAT:FILT1"]) as rig:
        rig.says(r"STAT:ERR\?", "No error")
        rig.says(r"STAT:COND\?", "65535")
        rig.driver.connect()
        assert [each.subject for each in rig.driver.fallbacks] == [":STAT:EESR?"]
        assert rig.values() == pytest.approx([230, 8.696, 2000], rel=0.005)
        rig.says(r"STAT:ERR\?", "Error_113:Undefined header")
        with pytest.raises(Refused, match="Undefined header"):
            rig.reconnect()


def test_a_gpm_8310_without_the_range_check_still_shows_a_clipped_peak():
    keys = {"unknown_headers": ["INP:CRAN?"], "timeout": SHORT, "options": COARSE}
    with rigged("gwinstek-gpm8310", channel("power"), **keys) as rig:
        rig.inject("peak-over")
        assert rig.one().status is Status.PEAK_OVER


@pytest.mark.parametrize("names", ["Urms,Irms,P,fU,VRange,ARange", "V,A,W,Hz,RngU,RngI"])
def test_a_gpm_8213_with_other_names_and_steady_digits(names):
    with rigged("gwinstek-gpm8213", *BASIC, connect=False, variant="GPM-78213", **PERFECT) as rig:
        rig.says("HEADER", names)
        rig.driver.connect()
        assert [rig.values()[2] for _ in range(8)] == [2000] * 8


def test_a_gpm_8213_item_that_did_not_take_is_refused():
    with rigged("gwinstek-gpm8213", *BASIC, connect=False) as rig:
        rig.says("HEADER", "Urms,Irms,S,fU,VRange,ARange")
        with pytest.raises(Refused, match="items was not accepted"):
            rig.driver.connect()


def test_the_integrator_is_left_alone_just_after_its_start():
    with rigged("yokogawa-wt310", channel("energy"), options=COARSE, busy_after_start=0.15) as rig:
        assert rig.driver.apply({"integration": "start"}) == {}


@pytest.mark.parametrize(
    ("table", "model", "quantity", "reading", "limit"),
    [
        ("gwinstek-gpm", "GPM-8310", "dc_voltage", (12, 15), 0.012 + 0.03 + 2 * 0.003),
        ("gwinstek-gpm", "GPM-8310", "dc_current", (0.1, 0.2), 1e-4 + 4e-4 + 2 * 5e-6),
        ("gwinstek-gpm", "GPM-8310", "dc_current", (0.4, 0.5), 4e-4 + 1e-3 + 2 * 5e-4),
        ("yokogawa-wt310", "WT310EH", "dc_current", (0.5, 1), 1e-3 + 2e-3 + 2 * 1e-3),
    ],
)
def test_dc_drift_is_counted_and_named(table, model, quantity, reading, limit):
    value, span = reading
    found = accuracy_at(load_table(table, model), quantity, Reading(value, range=span), (23, 23))
    assert found.half_width == pytest.approx(limit, rel=1e-3)
    assert "2 K" in found.warnings[0]


def test_dc_power_has_the_drift_of_both_inputs_and_the_heating_by_the_voltage():
    context = {"frequency": 0, "voltage": 200, "current": 0.5, "reactive_power": 0}
    reading = Reading(100, range=300, context=context | {"current_range": 1, "current_fill": 0.5})
    found = accuracy_at(load_table("yokogawa-wt310", "WT310"), "power", reading, (23, 23))
    drift = 2 * (0.0002 * 300 * 0.5 + 500e-6 * 200)
    assert found.half_width == pytest.approx(0.1 + 0.6 + drift + 4e-5 * (100 + 300), rel=1e-3)


def test_the_gpm_8310_has_an_accuracy_for_reactive_power():
    scenario = {"product": {"kind": "motor"}}
    with rigged("gwinstek-gpm8310", channel("reactive_power"), scenario=scenario) as rig:
        reading = rig.one()
        limit = rig.limit("reactive_power", reading)
        assert abs(reading.value - 562.5) < limit < 5
