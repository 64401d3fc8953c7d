"""A PostgreSQL server of the test's own, on loopback."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from tests.support.processes import free_port, wait_for

_FOLDERS = [os.environ.get("PATH", ""), *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1])]
INITDB = shutil.which("initdb", path=":".join(_FOLDERS))


class Postgres:
    """It refuses to run as root, so root runs it as `nobody`, in a folder that `nobody` can reach."""

    def __init__(self, durable=False):
        self.port = free_port()
        self.process = None
        self._durable = durable
        self._numbers = itertools.count()
        self._folder = tempfile.mkdtemp(prefix="fogline-postgres-")
        self._run_as = {"cwd": self._folder}
        if os.geteuid() == 0:
            shutil.chown(self._folder, "nobody")
            self._run_as |= {"user": "nobody", "extra_groups": []}
        flags = ["--username=fogline", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        subprocess.run([INITDB, "-D", "data", *flags], check=True, stdout=subprocess.DEVNULL, **self._run_as)

    def start(self):
        command = [Path(INITDB).resolve().with_name("postgres"), "-D", "data", "-h", "127.0.0.1", "-k", ""]
        command += ["-p", str(self.port), "-c", f"fsync={self._durable}", "-c", "log_min_messages=panic"]
        self.process = subprocess.Popen(command, **self._run_as)
        wait_for(self._answers, "PostgreSQL")
        return self

    def stop(self):
        if self.process is not None:
            self.process.send_signal(signal.SIGINT)  # does not wait for clients to leave
            self.process.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)

    def new_database(self):
        """The URL of an empty one."""
        name = f"cloud{next(self._numbers)}"
        self._execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://fogline@127.0.0.1:{self.port}/{name}"

    def _execute(self, sql):
        import psycopg

        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(sql)

    def _answers(self):
        import psycopg

        assert self.process.poll() is None, "PostgreSQL has ended"
        try:
            self._execute("SELECT 1")
        except psycopg.OperationalError:
            return False
        return True
