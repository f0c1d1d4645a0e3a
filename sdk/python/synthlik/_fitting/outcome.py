"""How a command ended, and the exception for one that failed."""

import re
from dataclasses import dataclass, field

from .errors import InputError, ModelError, SynthlikError, warn_of

_BAD_INPUT = 2
_SIGNALLED = 128  # plus the signal's number
_LAST_LINES = 20


@dataclass
class Outcome:
    status: int
    error: str
    warnings: list[str]
    output: str
    exception: Exception | None = None  # the model's own, if that is why the command failed
    own_warnings: list[str] = field(default_factory=list)  # those of this package's workers

    @property
    def interrupted(self) -> bool:
        return self.status > _SIGNALLED


def outcome_of(events: list[list[str]], output: str, program: str) -> Outcome:
    def texts_of(kind: str) -> list[str]:
        return [event[1] for event in events if event[0] == kind and len(event) > 1]

    warnings = [in_python_terms(text) for text in texts_of("warning")]
    if texts_of("exit"):
        return Outcome(int(texts_of("exit")[-1]), "\n".join(texts_of("error")), warnings, output)
    lines = [f"{program} ended without saying why. It may have been killed, or be too old for this package."]
    lines += [" ".join(event) for event in events[-_LAST_LINES:]]
    return Outcome(1, "\n".join(lines), warnings, output)


def check_outcome(outcome: Outcome) -> None:
    """Raise the error of a command that failed, after its warnings."""
    if outcome.status == 0:
        return
    warn_of([*outcome.own_warnings, *outcome.warnings])
    text = in_python_terms(outcome.error)
    error: SynthlikError
    if outcome.status == _BAD_INPUT:
        error = InputError(text)
    elif outcome.exception is not None or re.search("the simulator (failed|crashed|timed out)", text):
        error = ModelError(text)
    else:
        error = SynthlikError(text)
    if outcome.exception is not None:
        raise outcome.exception from error
    raise error


# The command speaks of flags, a config and files, which fit's user has not written.
_REWORDINGS = [
    (r"^--(out|resume|workers):", r"\1:"),
    (r"Add --resume --set sampler\.evidence=true", 'Add resume=True, and "evidence": True in sampler'),
    (r"\b(with|add) --resume(?! --)", r"\1 resume=True"),  # but not in a command line that is there to be pasted
    (r"^sampler\.max_simulations:", "simulations:"),
    (r"(?<![\w.])(sampler\.)?max_simulations\b(?!=)", "`simulations`"),
    (r"\b([Rr]aise|[Ss]et|[Rr]emove|or) (sampler|likelihood)\.(\w+)(?![\w=:]|\.\w)", r'\1 \2["\3"]'),
    (r"set simulator\.on_failure: reject", 'add simulator={"on_failure": "reject"}'),
    (r"Set simulator\.private_folder: true", 'Add simulator={"private_folder": True}'),
    (r"^at .*? with seed \d+, (simulate: the model depends)", r"\1"),
    (r"--workers 1\b", "workers=1"),
    (r"(`exclude`) in the config", r"\1"),
    (r"^observed\.summaries: each row of .*?[/\\]model[/\\]summaries\.(npy|csv)", "data: each data set"),
    (r"(observed data) in .*?[/\\]data\.npy", r"\1"),
    (r"(observed data) in .*?[/\\]data-(\d+)\.npy", r"\1 (set \2)"),
    (r"^observed\.data: .*?[/\\]data\.npy gives", "data: it gives"),
    (r"the plugin .*? -c import os, runpy.*?worker\.py", "a worker"),
    (r"The observed data came as a plain array, since no simulation showed their form\. The last one", "A simulation"),
]


def in_python_terms(text: str) -> str:
    for pattern, replacement in _REWORDINGS:
        text = re.sub(pattern, replacement, text)
    return text
