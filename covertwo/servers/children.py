"""The launcher's processes. Each leads a group of its own, and is told to stop if the launcher is killed."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from covertwo.home import Home

SECONDS_TO_STOP = 15
_PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    home: Home
    name: str
    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    descriptors: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self.kill()
        with self.home.log(self.name).open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *self.command],
                cwd=self.home.path,
                env=os.environ | {"COVERTWO_HOME": str(self.home.path)} | self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=self.descriptors,
                start_new_session=True,
                preexec_fn=_end_with_parent,
            )

    def is_gone(self) -> bool:
        return self.process is None or self.process.poll() is not None

    def kill(self) -> None:
        """The whole group, since a killed worker leaves its pool behind."""
        if self.process:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None


def stop(children: list[Child]) -> None:
    # A second Ctrl-C must not cut the clean-up short and leave servers behind.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    running = [child.process for child in children if child.process]
    for process in running:
        process.terminate()
    give_up = time.monotonic() + SECONDS_TO_STOP
    for process in running:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(give_up - time.monotonic(), 0))
    for child in children:
        child.kill()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
