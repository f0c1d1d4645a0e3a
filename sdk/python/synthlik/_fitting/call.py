"""The one call."""

import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .arguments import check_flags, check_functions, check_not_taken_apart, check_spelling, whole_number
from .binary import find_command
from .command import flag, run_command
from .config import make_config
from .errors import InputError, SynthlikError
from .fingerprint import Fingerprint
from .folder import how_to_go_on, read_receipt, write_model
from .module_values import pack_values
from .outcome import check_outcome
from .pack import Functions, pack_model
from .result import Fit
from .sets import data_files, data_sets


def fit(
    simulate: Callable[..., Any],
    data: Any,
    priors: Mapping[str, Any],
    summarise: Callable[..., Any] | None = None,
    *,
    simulations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = True,
    vectorised: bool = False,
    batched: bool = False,
    summaries: Sequence[str] = (),
    **keys: Any,
) -> Fit:
    """Find the posterior of a model that you can simulate from, by Bayesian synthetic likelihood.

    The simulations run on all cores. The run is kept in a folder, so it can be stopped and resumed.

    Args:
        simulate: simulate(theta, rng) returns one data set. theta is an array in the order of priors, which
            also takes their names, as in theta["rate"]. rng is a NumPy generator. NaN marks a simulation invalid.
        data: The observed data, in the form that simulate returns. They reach summarise unchanged.
        priors: A prior for each parameter's name: text such as "gamma(2, 1)", a frozen SciPy distribution,
            a number to fix it at, or a dict with any of prior, size, lower, upper and start.
        summarise: Reduces a data set, simulated or observed, to a few numbers. A dict gives them names.
            Without it, a data set is its own summaries.
        simulations: The most that the run may make. Under the emulator the default is 10,000.
        seed: A whole number that fixes the draws. The default is 1.
        workers: How many processes simulate. The default is one for each core.
        out: The run's folder. The default is a new one under synthlik-runs in the working directory.
            Another run is never overwritten.
        resume: Whether to continue the run in out, or extend it to more simulations. If there is none,
            it is started. A change to the data, the priors or the model is refused.
        progress: Whether to show progress and notes.
        vectorised: As in serve: simulate(theta, rng, n) returns a stack of n data sets.
        batched: As in serve: simulate(thetas, rng) returns a stack with a data set for each row.
        summaries: As in serve: names for summaries that have none.
        **keys: Other keys of a config: sampler, likelihood, constraints, exclude, directory, and extras for
            observed and simulator. The default sampler is the emulator. With observed={"independent": True},
            each item or row of data is a data set of its own.

    Raises:
        InputError: The arguments, the priors or the data are at fault.
        ModelError: The model failed. Where it can, the model's own exception is raised, with this as its cause.
        SynthlikError: Any other failure. The two above are kinds of it.
    """
    if "SYNTHLIK_PLUGIN" in os.environ:
        raise SynthlikError(
            "fit was called in one of its own workers, which import the modules that hold the model. "
            'In such a module, put the call under `if __name__ == "__main__":`'
        )
    check_spelling(keys, inspect.signature(fit).parameters)
    check_flags(resume=resume, progress=progress, vectorised=vectorised, batched=batched)
    check_functions(simulate, summarise, vectorised, batched)
    if isinstance(summaries, str) or not all(isinstance(name, str) for name in summaries):
        raise InputError('summaries: must be a list of names, such as ["mean", "sd"]; a function goes in summarise')
    flags = [*_folder_flags(out, resume), *flag("--workers", whole_number(workers, "workers"))]
    config = make_config(priors, keys, whole_number(simulations, "simulations"), whole_number(seed, "seed", least=0))
    check_not_taken_apart(simulate, priors, vectorised)
    sets = data_sets(data, config["observed"])
    find_command()

    functions = Functions(simulate, summarise, vectorised, batched, list(summaries))
    model = pack_model(functions)
    fingerprint = Fingerprint(functions)
    files = data_files(sets, are_summaries=summarise is None)
    with tempfile.TemporaryDirectory(prefix="synthlik-model-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        write_model(folder, model, fingerprint, files, config)
        return _run(folder, flags, progress, pack_values(fingerprint.modules), list(priors))


def _run(folder: Path, flags: list[str], progress: bool, module_values: bytes, priors: list[str]) -> Fit:
    arguments = ["run", str(folder / "config.yaml"), "--with-model", *flags]
    try:
        outcome = run_command(arguments, progress, module_values, priors)
    except KeyboardInterrupt:
        print(how_to_go_on(folder), file=sys.stderr, flush=True)
        raise
    if outcome.interrupted:
        outcome.error = how_to_go_on(folder)
    check_outcome(outcome)
    return Fit(Path(read_receipt(folder)["out"]), outcome)


def _folder_flags(out: Any, resume: bool) -> list[str]:
    if out is None:
        if resume:
            raise InputError("resume: needs out, the folder of the run to continue")
        return ["--out="]  # so the command names a new one
    if not (isinstance(out, str | os.PathLike) and os.fspath(out)):
        raise InputError("out: must be the path of a folder")
    return ["--out", os.path.abspath(os.path.expanduser(out)), *(["--resume"] if resume else [])]
