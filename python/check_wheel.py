#!/usr/bin/env python3
"""Builds the wheel from some jars, installs it in a new environment, and runs the tests there with no Java on the PATH.

check_wheel.py LIB FOLDER
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
MOST_BYTES = 100_000_000
MOST_SECONDS = 300


def main() -> None:
    jars, folder = (Path(name).resolve() for name in sys.argv[1:])
    shutil.rmtree(folder, ignore_errors=True)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [*pip, "wheel", "--no-deps", "--wheel-dir", folder, PACKAGE],
        env=os.environ | {"TRISYNC_LIB": str(jars)},
        check=True,
    )
    [wheel] = folder.glob("*.whl")
    if wheel.stat().st_size >= MOST_BYTES:
        sys.exit(
            f"{wheel} has {wheel.stat().st_size} bytes, which is more than an index takes"
        )
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", "venv", scratch], check=True)
        scripts = Path(scratch, "Scripts" if os.name == "nt" else "bin")
        subprocess.run(
            [
                scripts / "python",
                *pip[1:],
                "install",
                "--no-compile",
                wheel,
                "pytest",
                "pycolmap",
            ],
            check=True,
        )
        plain = {
            name: value for name, value in os.environ.items() if "JAVA" not in name
        }
        tests = subprocess.run(
            [
                scripts / "python",
                "-B",
                "-m",
                "pytest",
                "-q",
                "-rs",
                "-p",
                "no:cacheprovider",
                PACKAGE / "tests",
            ],
            cwd=scratch,
            env=plain | {"PATH": str(scripts), "XDG_CACHE_HOME": scratch},
            check=False,
            timeout=MOST_SECONDS,
        )
    sys.exit(tests.returncode)


if __name__ == "__main__":
    main()
