"""All the simulated devices of the demo."""

from fogline_agent import plugins
from fogline_agent.demo import workshop
from fogline_agent.demo.scenario import Scenario


def scenarios(end: float) -> list[Scenario]:
    return [workshop.scenario(end), *(module.scenario(end) for _, module in plugins.modules("demo"))]
