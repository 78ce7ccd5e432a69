import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trisync


def command(*arguments):
    return subprocess.run(
        ["trisync", *map(str, arguments)], capture_output=True, text=True, check=False
    )


def python(code, *arguments):
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
    )


def generated(factory, flags):
    folder = Path(factory.mktemp("scene"))
    done = command("generate", folder, *flags.split())
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="session")
def database(tmp_path_factory):
    return generated(tmp_path_factory, "--kind photos --cameras 8") / "database.db"


@pytest.fixture(scope="session")
def blocks(tmp_path_factory):
    arrays = np.load(generated(tmp_path_factory, "--cameras 10") / "blocks.npz")
    return arrays["indices"], arrays["blocks"].reshape(-1, 3, 3, 3)


@pytest.fixture(scope="session")
def engine():
    with trisync.Engine() as warm:
        yield warm
