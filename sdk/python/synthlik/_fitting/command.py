"""Runs the synthlik command with --driven: it writes events to a file, and stops when its input closes."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from .binary import find_command
from .errors import SynthlikError
from .failures import FOLDER_VARIABLE, find_failure
from .module_values import VALUES_FILE
from .outcome import Outcome, outcome_of
from .progress import Display
from .wording import word_notice

# The command writes its progress twice a second. Looking more often only shortens the wait at the end.
_POLL_SECONDS = 0.05
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


def flag(name: str, number: int | None) -> list[str]:
    return [] if number is None else [name, str(number)]


def run_command(
    arguments: list[str], progress: bool, module_values: bytes = b"", priors: Sequence[str] = ()
) -> Outcome:
    """Run the command to its end. If Python is interrupted, the command saves its work before that goes on."""
    program = find_command()
    with tempfile.TemporaryDirectory(prefix="synthlik-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        if module_values:
            (folder / VALUES_FILE).write_bytes(module_values)
        process = _start([program, *arguments, "--driven"], folder)
        display = Display(progress)
        events = []
        try:
            with open(folder / "events", "rb") as source:
                for event in _worded(_follow(source, process), priors):
                    display.show(event)
                    if event[0] != "progress":
                        events.append(event)
        finally:
            _stop(process)
            display.clear()
        outcome = outcome_of(events, (folder / "output").read_text(encoding="utf-8", errors="replace"), program)
        if outcome.status != 0:
            outcome.exception = find_failure(folder, outcome.error)
        return outcome


def _start(words: list[str], folder: Path) -> subprocess.Popen[bytes]:
    # Files never fill as pipes do, and waiting for a pipe cannot be interrupted on Windows.
    with open(folder / "output", "wb") as output, open(folder / "events", "wb") as events:
        try:
            return subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=events,
                env={**os.environ, FOLDER_VARIABLE: str(folder)},
            )
        except OSError as error:
            raise SynthlikError(f"cannot start {words[0]}: {error.strerror}") from error


def _follow(source: BinaryIO, process: subprocess.Popen[bytes]) -> Iterator[list[str]]:
    """Yield the events as they come, until the command ends."""
    unfinished = b""
    while True:
        ended = process.poll() is not None
        *lines, unfinished = (unfinished + source.read()).split(b"\n")
        for line in lines:
            yield [_unescape(field) for field in line.decode(errors="replace").split("\t")]
        if ended:
            return
        time.sleep(_POLL_SECONDS)


def _worded(events: Iterable[list[str]], priors: Sequence[str]) -> Iterator[list[str]]:
    """Put each notice in the place of its text, which is in the next event."""
    notice = None
    for event in events:
        if event[0] == "notice" and len(event) > 1:
            notice = word_notice(json.loads(event[1]), priors)
        elif event[0] == "error" and notice is None:
            yield ["error", f"The synthlik command is older than this package, so upgrade it. It said: {event[-1]}"]
        else:
            yield event if notice is None else [event[0], notice]
            notice = None


def _unescape(field: str) -> str:
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), field)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Ask the command to stop, and wait for it. A second interrupt kills it, which keeps its last checkpoint."""
    assert process.stdin is not None
    try:
        process.stdin.close()
        while process.poll() is None:
            time.sleep(_POLL_SECONDS)
    finally:
        process.kill()
        process.wait()
