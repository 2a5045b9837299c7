"""A simulated bench behind the instruments' own protocols."""

from benchmu_sim.campaign import random_faults
from benchmu_sim.errors import ScenarioError
from benchmu_sim.ground_truth import Happening
from benchmu_sim.scenario import Scenario, load_scenario, parse_scenario
from benchmu_sim.simulated_bench import SimulatedBench

__all__ = [
    "Happening",
    "Scenario",
    "ScenarioError",
    "SimulatedBench",
    "load_scenario",
    "parse_scenario",
    "random_faults",
]
