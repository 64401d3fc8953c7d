"""A Dask scheduler and workers on loopback, each a process of its own."""

import subprocess
import sys

from tests.support.processes import environment, free_port, is_listening, wait_for


class Cluster:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.port = folder, free_port()
        self.address = f"tcp://127.0.0.1:{self.port}"
        self.workers = {}
        self._scheduler = self._launch("scheduler", "--port", str(self.port))
        wait_for(lambda: is_listening(self.port), "the Dask scheduler")

    def add_worker(self):
        name = f"worker{len(self.workers)}"
        flags = ["--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        self.workers[name] = self._launch("worker", self.address, *flags)

    def client(self):
        """Connected, once every worker is."""
        import distributed

        client = distributed.Client(self.address, set_as_default=False)
        client.wait_for_workers(len(self.workers), timeout=120)
        return client

    def close(self):
        for process in (*self.workers.values(), self._scheduler):
            process.kill()
            process.wait()

    def _launch(self, role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self.folder / "dask.log").open("ab") as log:
            one_thread = environment(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
            return subprocess.Popen(command, stdout=log, stderr=log, env=one_thread)
