from fogline_agent.api.client import Client
from fogline_agent.cli.options import Data


def register(app):
    @app.command()
    def allow(series: str, value: float, data: Data = None):
        """Let a series reach a value without an alert."""
        print(Client(data).post("allowances", {"series": series, "value": value}))
