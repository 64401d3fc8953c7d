"""A simulated solar farm. It trains the classifier, and drives the demo, the tests and the benchmarks."""

from fogline_models.methods.solar.simulator.farm import Design, Farm
from fogline_models.methods.solar.simulator.faults import FAULTS, Damage, Scene
from fogline_models.methods.solar.simulator.weather import Weather, invent_weather

__all__ = ["FAULTS", "Damage", "Design", "Farm", "Scene", "Weather", "invent_weather"]
