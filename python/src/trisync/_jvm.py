"""The command lines of the Java runtime that the wheel carries."""

import hashlib
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

BUNDLE = Path(__file__).resolve().parent / "_java"
JAVA = BUNDLE / "runtime/bin/java"
JAR = BUNDLE / "lib/trisync-cli.jar"
FIRST_WITH_AOT_CACHE = 25


def release() -> int:
    found = re.search(
        r'JAVA_VERSION="(\d+)', (BUNDLE / "runtime/release").read_text("utf-8")
    )
    return int(found[1]) if found else 0


def listed_flags(*conditions: str) -> list[str]:
    lines = (BUNDLE / "jvm-flags.txt").read_text("utf-8").splitlines()
    return [line.split()[1] for line in lines if line.split()[0] in conditions]


def flags() -> list[str]:
    """Those of the launcher, under its conditions."""
    users = " ".join(
        os.environ.get(name, "")
        for name in ("TRISYNC_OPTS", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS")
    )
    holds = {
        "always": True,
        "linux": sys.platform == "linux",
        "few-cores": (os.cpu_count() or 1) <= 4
        and not re.search(r"-XX:\+Use\w+GC", users),
    }
    # The jar's manifest grants these only to `java -jar`.
    return [
        *listed_flags(*(condition for condition in holds if holds[condition])),
        "--add-exports=java.base/jdk.internal.module=ALL-UNNAMED",
        "--enable-native-access=ALL-UNNAMED",
    ]


def environment() -> dict[str, str]:
    own = {
        "TRISYNC_USERS_OPENBLAS_THREADS": os.environ.get(
            "TRISYNC_USERS_OPENBLAS_THREADS", os.environ.get("OPENBLAS_NUM_THREADS", "")
        ),
        "OPENBLAS_NUM_THREADS": "1",
    }
    if sys.platform == "linux" and sys.getfilesystemencoding() == "utf-8":
        # Python may be in UTF-8 under a locale in which the JVM could name only ASCII files.
        own["LC_ALL"] = "C.UTF-8"
    return os.environ | own


def cache_file() -> Path:
    """A start-up cache is good for one installation. It is the user's, as that may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    build = f"{JAR} {JAR.stat().st_mtime_ns}".encode(errors="replace")
    return Path(home, "trisync", hashlib.sha256(build).hexdigest()[:16] + ".aot")


def make_cache() -> None:
    """Records the classes of a short run, once. An empty file says not to try again."""
    cache = cache_file()
    if release() < FIRST_WITH_AOT_CACHE:
        return
    with suppress(OSError):
        cache.parent.mkdir(parents=True, exist_ok=True)
        cache.touch(exist_ok=False)
        if sys.stderr.isatty():
            print("trisync: preparing for quick starts, once", file=sys.stderr)
        draft = cache.with_suffix(".new")
        subprocess.run(
            command(
                "Rehearsal", *listed_flags("rehearsal"), f"-XX:AOTCacheOutput={draft}"
            ),
            env=environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        draft.replace(cache)


def command(main: str, *extra: str) -> list[str]:
    cache = cache_file()
    cached = (
        [f"-XX:AOTCache={cache}"]
        if os.path.isfile(cache) and cache.stat().st_size
        else []
    )
    users = os.environ.get("TRISYNC_OPTS", "").split()
    return [
        str(JAVA),
        *flags(),
        *cached,
        *extra,
        *users,
        "-cp",
        str(JAR),
        f"dev.trisync.internal.cli.{main}",
    ]
