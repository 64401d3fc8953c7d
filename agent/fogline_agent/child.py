"""Child processes: for work that is heavy or may crash, and for servers that last as long as their parent."""

import os
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import IO, NamedTuple

STOP_S = 5.0
"""How long a server is given to end by itself before it is killed."""
_NICENESS = 5
"""Any lower priority, and a busy board starves the child for minutes."""


def python(*arguments: str) -> list[str]:
    """A command line for this interpreter. No script in the working folder can stand in for a library."""
    return [sys.executable, "-P", *arguments]


class Ended(NamedTuple):
    status: int
    """Below zero, the signal that ended it."""
    output: bytes
    errors: bytes

    def last_words(self, ending: str = "it ended") -> str:
        """Why it failed: the last line that it wrote, or else its status."""
        lines = self.errors.decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else f"{ending} with status {self.status}"


class Child:
    """Runs one command at a time to its end. Any thread may stop it, and that is for good."""

    def __init__(self) -> None:
        self.stopped = False
        self._process: subprocess.Popen[bytes] | None = None

    def run(
        self,
        command: Sequence[str],
        question: bytes = b"",
        limit_s: float | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> Ended:
        """`question` is its standard input. After `limit_s` it is killed, and `TimeoutError` is raised."""
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as process:
            self._process = process
            try:
                if self.stopped:
                    process.kill()
                output, errors = process.communicate(question, limit_s)
            except subprocess.TimeoutExpired as error:
                raise TimeoutError(f"it took more than {error.timeout:.0f} s") from None
            finally:
                process.kill()  # whatever ends the wait, such as Ctrl-C, leaves no child behind
        return Ended(process.returncode, output, errors)

    def stop(self) -> None:
        self.stopped = True
        if self._process is not None:
            self._process.kill()


def answer(work: Callable[[bytes], bytes]) -> None:
    """The other side of `Child.run`, for long work: from the question to the answer, at a low priority."""
    os.nice(_NICENESS)
    result, sys.stdout = sys.stdout.buffer, sys.stderr  # whatever a library prints stays out of the answer
    result.write(work(sys.stdin.buffer.read()))
    result.flush()


class Server:
    """Runs until it is stopped. Its standard input closes when its parent ends, however that happens.

    Without a `log`, its output is discarded and its errors are the parent's.
    """

    def __init__(
        self,
        command: Sequence[str],
        log: IO[bytes] | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log or subprocess.DEVNULL, stderr=log, env=environment
        )

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def wait_or_kill(self) -> None:
        with self._process as process:
            try:
                process.wait(STOP_S)
            except subprocess.TimeoutExpired:
                process.kill()
