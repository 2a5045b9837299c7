"""A simulated bench behind the instruments' own protocols."""

from benchmu_sim.campaign import random_faults
from benchmu_sim.errors import ScenarioError
from benchmu_sim.ground_truth import Happening
from benchmu_sim.instrument import Instrument
from benchmu_sim.models.ac_source import Source
from benchmu_sim.models.analyser import Analyser
from benchmu_sim.models.multimeter import Multimeter
from benchmu_sim.scenario import Scenario, load_scenario, parse_scenario
from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import Command, ScpiError, parse_number, parse_switch, within
from benchmu_sim.simulated_bench import SimulatedBench

__all__ = [
    "Analyser",
    "Command",
    "Happening",
    "Instrument",
    "KeptSetting",
    "Multimeter",
    "Scenario",
    "ScenarioError",
    "ScpiError",
    "ScpiInstrument",
    "SimulatedBench",
    "Source",
    "command",
    "load_scenario",
    "parse_number",
    "parse_scenario",
    "parse_switch",
    "random_faults",
    "within",
]
