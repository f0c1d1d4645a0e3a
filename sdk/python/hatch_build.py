"""Puts the synthlik command in the wheel, among the scripts that pip installs.

A release gives the command, built already, in SYNTHLIK_WHEEL_FOLDER, and its platform in SYNTHLIK_WHEEL_TARGET.
Otherwise it is built with Go. If that cannot be done, the package can still serve a model, and fit says what is wrong.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The command needs no C library, so one wheel serves every Linux. Go 1.26 needs macOS 12.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class BuildError(Exception):
    """The command could not be built. The text says why, in a sentence."""


class CommandHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="synthlik-wheel-"))
        released = os.environ.get("SYNTHLIK_WHEEL_FOLDER")
        if released:
            add_released(Path(released), os.environ["SYNTHLIK_WHEEL_TARGET"], build_data)
            return
        try:
            command = build(Path(self.root).parent.parent, self.scratch)
        except BuildError as error:
            self.app.display_warning(f"{error}\nThis installation can serve a model, but fit needs the command.")
            note = self.scratch / "no-command.txt"
            note.write_text(str(error), encoding="utf-8")
            build_data["force_include"][str(note)] = "synthlik/no-command.txt"
            return
        build_data["shared_scripts"][str(command)] = command.name
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self.scratch)


def add_released(folder: Path, target: str, build_data: dict[str, Any]) -> None:
    name = "synthlik.exe" if target.startswith("windows/") else "synthlik"
    build_data["shared_scripts"][str(folder / name)] = name
    for licence in ("LICENSE", "THIRD-PARTY-LICENCES"):
        build_data["force_include"][str(folder / licence)] = f"synthlik/{licence}"
    build_data.update(pure_python=False, tag=f"py3-none-{PLATFORM_TAGS[target]}")


def build(repository: Path, folder: Path) -> Path:
    """Build the command for this machine, and return its path."""
    if not (repository / "cmd" / "synthlik").is_dir():
        raise BuildError("The package was installed from a copy of sdk/python alone, without the command's source.")
    go = shutil.which("go")
    if go is None:
        raise BuildError("Go was not on PATH when the package was installed, so the command was not built.")
    command = folder / ("synthlik.exe" if os.name == "nt" else "synthlik")
    variables = {**os.environ, "CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
    words = [go, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", str(command), "./cmd/synthlik"]
    done = subprocess.run(words, cwd=repository, env=variables, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode != 0:
        raise BuildError(f"Go failed to build the command when the package was installed:\n{done.stderr[-2000:]}")
    return command
