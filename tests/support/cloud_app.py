"""The cloud's application in the test's own process, where tests can set the time and see the tables."""

import time

import sqlalchemy as sa
from starlette.testclient import TestClient

from fogline_cloud.access import tokens
from fogline_cloud.app import create_app
from fogline_cloud.service import Cloud
from fogline_cloud.settings import Settings
from fogline_cloud.training.rounds import Trainer
from tests.support.fleet import SimulatedGateway, summary_of


class CloudApp:
    def __init__(self, **settings):
        self.cloud = Cloud(Settings(**settings))
        self.cloud.prepare()
        self.database, self.settings = self.cloud.database, self.cloud.settings
        self.app = create_app(self.cloud)
        self.http = TestClient(self.app).__enter__()
        self.operator = self.operator_of(None)

    def close(self):
        self.http.__exit__(None, None, None)
        self.database.close()

    def token(self, name, kind="enrolment", made=None, **more):
        with self.database.write() as connection:
            return tokens.issue(connection, kind, name, made or time.time(), **more)

    def operator_of(self, fleet):
        return {"Authorization": f"Bearer {self.token('operator', 'operator', fleet=fleet)}"}

    def enrol(self, name, days=0, **more):
        gateway = SimulatedGateway(self.http, self.token(name, **more))
        if days:
            gateway.upload(summary_of(0, 24 * days))
        return gateway

    def ask(self, method, path, headers=None, **more):
        """As the operator, unless `headers` say otherwise."""
        return self.http.request(method, f"/api/v1/{path}", headers=headers or self.operator, **more)

    def get(self, path, **query):
        return self.ask("GET", path, params=query).raise_for_status().json()

    def train(self, **which):
        return {outcome.gateway: outcome for outcome in Trainer(self.cloud).train(**which)}

    def execute(self, statement):
        with self.database.write() as connection:
            result = connection.execute(statement)
            return result.all() if result.returns_rows else None

    def count(self, table):
        return self.execute(sa.select(sa.func.count()).select_from(table))[0][0]
