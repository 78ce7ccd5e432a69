"""The `trisync` command."""

import os
import subprocess
import sys

from . import _jvm


def main() -> None:
    arguments = sys.argv[1:]
    if arguments != ["--version"]:
        _jvm.make_cache()
    terminal = f"-Dtrisync.terminal={str(sys.stderr.isatty()).lower()}"
    command = [*_jvm.command("Main", terminal), *arguments]
    if os.name == "posix":
        os.execve(command[0], command, _jvm.environment())
    sys.exit(subprocess.call(command, env=_jvm.environment()))
