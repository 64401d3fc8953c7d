"""Replicas and Dask workers as real processes, on PostgreSQL."""

import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil

from fogline_cloud.store import tables
from tests.support.cloud import CloudProcess
from tests.support.cluster import Cluster
from tests.support.fleet import SimulatedGateway, summary_of
from tests.support.processes import wait_for


def test_two_replicas_start_together_train_once_and_wake_each_others_gateways(postgres, tmp_path):
    url = postgres.new_database()
    with contextlib.ExitStack() as stack:
        replicas = [CloudProcess(tmp_path / name, database=url, train_check=0.2).launch() for name in "ab"]
        for replica in replicas:
            stack.callback(replica.kill)
        clients = [httpx.Client(base_url=each.start().url, timeout=120, trust_env=False) for each in replicas]
        gateways = [SimulatedGateway(client, replicas[0].token("shop")) for client in clients]
        assert gateways[0].admission["key"] == gateways[1].admission["key"]
        with ThreadPoolExecutor() as threads:
            waits = [threads.submit(gateway.check_in, wait=100) for gateway in gateways]
            for gateway in gateways:
                gateway.upload(summary_of(0, 24 * 7))
            assert [wait.result()["bundle"] for wait in waits] == [1, 1]
        for replica in replicas:
            replica.stop()
        logs = "".join(replica.log for replica in replicas)
        assert [logs.count(f"training {gateway.name}: ") for gateway in gateways] == [1, 1]


def test_training_on_dask_outlives_a_worker_that_is_killed_part_way(postgres, open_app, tmp_path):
    with contextlib.closing(Cluster(tmp_path)) as cluster, ThreadPoolExecutor() as threads:
        cluster.add_worker()
        cluster.add_worker()
        app = open_app(database=postgres.new_database(), dask=cluster.address)
        gateways = [app.enrol(f"g{number}", days=7) for number in range(4)]
        with cluster.client() as client:
            address = next(a for a, w in client.scheduler_info()["workers"].items() if w["name"] == "worker0")
            with app.database.write() as connection:  # so that no job can finish before the kill
                connection.exec_driver_sql("LOCK TABLE summaries")
                training = threads.submit(app.train)
                wait_for(lambda: client.call_stack().get(address), "a job to run on the worker")
                cluster.workers["worker0"].kill()
            outcomes = training.result()
            assert len(client.nthreads()) == 1
    assert [(each.status, each.errors) for each in outcomes.values()] == [("published", {})] * 4
    assert app.count(tables.bundles) == 4
    assert all("context" in gateway.download(1).load() for gateway in gateways)


def test_a_local_worker_that_is_lost_or_hangs_costs_one_attempt(open_app, tmp_path):
    app = open_app(data=tmp_path)
    app.enrol("shop", days=7)

    def workers():
        found = []
        for child in psutil.Process().children():
            with contextlib.suppress(psutil.Error):
                found += [child] * ("fogline_cloud.training.workers" in child.cmdline())
        return found

    with ThreadPoolExecutor() as threads:
        training = threads.submit(app.train)
        wait_for(workers, "a worker")[0].send_signal(signal.SIGKILL)
        outcome = training.result()["shop"]
    assert (outcome.status, outcome.attempts) == ("published", 2)

    outcome = open_app(data=tmp_path, train_timeout=0.01).train()["shop"]
    assert (outcome.attempts, outcome.errors) == (3, {"job": "it took more than 0.01 s"})
    assert workers() == []
