"""How a command ended, and the exception for one that failed."""

from dataclasses import dataclass

from .errors import InputError, ModelError, SynthlikError, warn_of

_BAD_INPUT = 2
_SIGNALLED = 128  # plus the signal's number
_LAST_LINES = 20
_MODEL_CODES = ("simulator-failed", "simulator-crashed", "simulator-timed-out")


@dataclass
class Outcome:
    status: int
    error: str  # like each warning, it is a Notice if the command gave one
    warnings: list[str]
    output: str
    exception: Exception | None = None  # the model's own, if that is why the command failed

    @property
    def interrupted(self) -> bool:
        return self.status > _SIGNALLED


def outcome_of(events: list[list[str]], output: str, program: str) -> Outcome:
    def texts_of(kind: str) -> list[str]:
        return [event[1] for event in events if event[0] == kind and len(event) > 1]

    warnings = texts_of("warning")
    if texts_of("exit"):
        return Outcome(int(texts_of("exit")[-1]), next(iter(texts_of("error")), ""), warnings, output)
    lines = [f"{program} ended without saying why. It may have been killed, or be too old for this package."]
    lines += [" ".join(event) for event in events[-_LAST_LINES:]]
    return Outcome(1, "\n".join(lines), warnings, output)


def check_outcome(outcome: Outcome) -> None:
    """Raise the error of a command that failed, after its warnings."""
    if outcome.status == 0:
        return
    warn_of(outcome.warnings)
    error = SynthlikError(outcome.error)
    if outcome.status == _BAD_INPUT:
        error = InputError(outcome.error)
    elif outcome.exception is not None or error.code in _MODEL_CODES:
        error = ModelError(outcome.error)
    if outcome.exception is not None:
        raise outcome.exception from error
    raise error
