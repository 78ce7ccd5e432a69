"""Runs one process under a time limit, and measures it."""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Figures = dict[str, float]
Command = Sequence[str | int | Path]


class Failed(Exception):
    """A process gave no result. The message is short enough for a table."""


@dataclass(frozen=True)
class Finished:
    output: str
    cost: Figures
    """`wall` in seconds, and `peak`, the largest resident set, in bytes."""

    def figures(self) -> Figures:
        """The cost, and the JSON object that the process printed."""
        return json.loads(self.output) | self.cost


def run(command: Command, environment: Mapping[str, str], limit: float) -> Finished:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        try:
            process = subprocess.Popen(
                words,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
        except FileNotFoundError:
            raise Failed(f"{Path(words[0]).name} is not installed") from None

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        alarm = threading.Timer(limit, kill)
        alarm.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            kill()
            raise
        finally:
            alarm.cancel()
        wall = time.perf_counter() - start
        code = process.returncode = os.waitstatus_to_exitcode(status)
        if code != 0:
            errors.seek(0)
            last = errors.read().decode(errors="replace").splitlines()[-5:]
            print(shlex.join(words), *last, sep="\n    ", file=sys.stderr)
            if wall >= limit:
                raise Failed(f"over {limit:g} s")
            raise Failed(f"exit {code}" if code > 0 else signal.Signals(-code).name)
        output.seek(0)
        text = output.read().decode(errors="replace")
    return Finished(text, {"wall": wall, "peak": usage.ru_maxrss * 1024})
