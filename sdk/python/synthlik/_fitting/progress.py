"""Shows a command's progress and notes."""

import shutil
import sys
import time

# Where a line cannot be redrawn each one stays, so the pause between them doubles from the first to the longest.
_FIRST_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 60.0


class Display:
    def __init__(self, wanted: bool) -> None:
        in_notebook = "ipykernel" in sys.modules
        self._stream = sys.stdout if in_notebook else sys.stderr  # a notebook shows stderr as an alarm
        self._wanted = wanted and self._stream is not None
        self._redraws = self._wanted and (in_notebook or self._stream.isatty())
        self._drawn = 0  # the width of the line that is showing
        self._pause = _FIRST_PAUSE_SECONDS
        self._due = time.monotonic() + self._pause

    def show(self, event: list[str]) -> None:
        if not self._wanted:
            return
        match event:
            case ["progress", share, description, *_]:
                line = f"{100 * float(share):3.0f}% {description}" if float(share) > 0 else description
                if self._redraws:
                    self._redraw(line)
                else:
                    self._add_line(line)
            case ["note" | "passing", text, *_]:
                self.clear()
                self._put(text + "\n")

    def clear(self) -> None:
        if self._drawn > 0:
            self._put("\r" + " " * self._drawn + "\r")
        self._drawn = 0

    def _redraw(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]
        self._put("\r" + line.ljust(self._drawn))
        self._drawn = max(self._drawn, len(line))

    def _add_line(self, line: str) -> None:
        if time.monotonic() < self._due:
            return
        self._put(line + "\n")
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
        self._due = time.monotonic() + self._pause

    def _put(self, text: str) -> None:
        print(text, end="", file=self._stream, flush=True)
