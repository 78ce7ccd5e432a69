"""Puts the jars and a Java runtime of their own into the wheel.

TRISYNC_JAVA names the JDK, which is otherwise the newest that is found. TRISYNC_LIB names
a folder of jars that are built already; otherwise Maven builds them.
"""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).resolve().parents[1]
MODULES = "java.desktop,java.management,java.sql,jdk.incubator.vector,jdk.management,jdk.unsupported"
LEAST_JAVA = 17


def release_of(jdk: Path) -> int:
    """Zero unless the folder holds a JDK that can link a runtime."""
    if not shutil.which("jlink", path=jdk / "bin") or not (jdk / "release").is_file():
        return 0
    found = re.search(r'JAVA_VERSION="(\d+)', (jdk / "release").read_text("utf-8"))
    return int(found[1]) if found else 0


def find_jdk() -> Path:
    named = os.environ.get("TRISYNC_JAVA")
    commands = filter(None, [shutil.which(named or "java")])
    homes = [Path(command).resolve().parents[1] for command in commands]
    homes.append(Path(named or os.environ.get("JAVA_HOME", "")))
    if not named:
        homes += Path("/usr/lib/jvm").glob("*")
        homes += Path("/Library/Java/JavaVirtualMachines").glob("*/Contents/Home")
    newest = max(homes, key=release_of)
    if release_of(newest) < LEAST_JAVA:
        raise SystemExit(
            f"Building trisync needs a JDK of version {LEAST_JAVA} or later; set TRISYNC_JAVA"
        )
    return newest


def build_jars(jdk: Path) -> Path:
    if built := os.environ.get("TRISYNC_LIB"):
        return Path(built)
    home = Path(os.environ.get("MAVEN_HOME", "/usr/share/maven"))
    maven = shutil.which("mvn") or shutil.which("mvn", path=home / "bin")
    if not maven:
        raise SystemExit("Building trisync needs Maven, and mvn is not on the PATH")
    subprocess.run(
        [
            maven,
            "-B",
            "-q",
            "-Dquick",
            "-DskipTests",
            "-pl",
            "java/cli",
            "-am",
            "package",
        ],
        cwd=ROOT,
        env=os.environ | {"JAVA_HOME": str(jdk)},
        check=True,
    )
    return ROOT / "java/cli/target/lib"


def copy_without_foreign_natives(jar: Path, to: Path) -> None:
    """SQLite's jar has a library for each of some twenty platforms."""
    system, *_, processor = sysconfig.get_platform().split("-")
    folder = {"linux": "Linux", "macosx": "Mac", "win": "Windows"}.get(system, system)
    processor = {"amd64": "x86_64", "arm64": "aarch64", "universal2": "[^/]+"}.get(
        processor, processor
    )
    foreign = re.compile(f"org/sqlite/native/(?!{folder}/{processor}/)")
    with zipfile.ZipFile(jar) as source, zipfile.ZipFile(to, "w") as target:
        for entry in source.infolist():
            if not foreign.match(entry.filename):
                target.writestr(entry, source.read(entry))


def link_runtime(jdk: Path, to: Path) -> None:
    flags = ["--strip-java-debug-attributes", "--no-header-files", "--no-man-pages"]
    subprocess.run(
        [jdk / "bin/jlink", "--add-modules", MODULES, *flags, "--output", to],
        check=True,
    )


class BundleJava(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        bundle = Path(self.scratch.name)
        jdk = find_jdk()
        jars = build_jars(jdk)
        shutil.copytree(jars, bundle / "lib")
        for jar in jars.glob("sqlite-jdbc-*.jar"):
            copy_without_foreign_natives(jar, bundle / "lib" / jar.name)
        shutil.copy(ROOT / "jvm-flags.txt", bundle)
        link_runtime(jdk, bundle / "runtime")
        build_data["force_include"][str(bundle)] = "trisync/_java"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + re.sub("[-.]", "_", sysconfig.get_platform())

    def finalize(
        self, version: str, build_data: dict[str, Any], artifact_path: str
    ) -> None:
        self.scratch.cleanup()
