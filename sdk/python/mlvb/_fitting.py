"""Running a fit from the user's thread."""
from __future__ import annotations

import contextlib
import os
import queue
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ._batch import Batch, LocalRunner, Runner
from ._engine import Engine
from ._errors import DoubtfulFitWarning, FitWarning, UsageError
from ._processes import ProcessRunner
from ._progress import TICK_SECONDS, ProgressBar, someone_is_watching
from ._request import Request, checked_priors, plugin_request, simulator_request
from ._result import Fit
from ._simulator import Simulator

# The latest fit that was cut short, with its checkpoint.
unfinished: Request | None = None


def fit(model: str | os.PathLike[str] | Simulator, data: Any = None, *,
        priors: Mapping[str, str] | None = None, settings: Mapping[str, object] | None = None,
        latents: bool = False, processes: int = 1, progress: bool | None = None,
        **keywords: object) -> Fit:
    """Fits a model, and returns its posterior.

    Parameters
    ----------
    model
        A `Simulator`; or a plugin's name, such as "glmm", or the path of its .so file.
    data
        For a plugin: a data frame, a dict of columns, one column, or the path of a file.
    priors
        Distributions by parameter or class, as in ``{"b": "normal(0, 5)"}``.
    settings
        Settings of the plugin, for those whose names are also keywords of this function.
    latents
        Also work out a mixed model's `Fit.effects`, or a state-space model's `Fit.states`.
    processes
        How many processes call a Python simulator. The digits do not depend on it.
    progress
        Whether to draw a bar. By default there is one in a terminal or a notebook.
    **keywords
        Any option of ``mlvb fit``, with underscores: `seed`, `simulations`, `draws`, `method`,
        `threads`, `max_seconds`, `on_failure`, `drop_missing`, `out`, `resume` and so on. Other
        keywords are settings of the plugin, such as glmm's `formula` and `family`.

    Warns
    -----
    DoubtfulFitWarning
        If the result should not be trusted.

    Raises
    ------
    UsageError, SimulatorError, Error
        If the input will not do, or the simulator or the plugin fails. After those failures, as
        after Ctrl-C, `resume` carries on with all that was simulated.
    """
    given = checked_priors({} if priors is None else priors)
    if isinstance(model, Simulator):
        request = simulator_request(model, data, given, keywords)
    else:
        request = plugin_request(model, data, given, keywords)
    return run(replace(request, settings={**request.settings, **(settings or {})},
                       latents=latents, processes=processes, progress=progress))


def resume(*, processes: int | None = None, **options: object) -> Fit:
    """Carries on with the latest fit that Ctrl-C, a failure or a budget cut short.

    It ends with the same digits as if it had never stopped. The earlier budgets are lifted.
    `options` may set new ones, or others that do not define the fit: `max_seconds`, `max_samples`,
    `on_failure`, `threads`. To resume in another process, give `fit` the options `out` and
    `resume`.
    """
    request = unfinished
    if request is None:
        raise UsageError("no fit has been cut short in this process. To carry on from a folder, "
                         "call fit as before, with `out` and resume=True.")
    changes: dict[str, object] = {"max_seconds": None, "max_samples": None}
    if request.options.get("out") is not None:
        changes.update(resume=True, overwrite=None)
    return run(replace(request, options={**request.options, **changes, **options},
                       processes=request.processes if processes is None else processes))


def start_runner(request: Request) -> Runner | None:
    if not isinstance(request.model, Simulator):
        return None
    runner = LocalRunner(request.model, lenient=request.options.get("on_failure") == "zero")
    return runner if request.processes == 1 else ProcessRunner(runner, request.processes)


class Attendant:
    """Serves the engine until it ends."""

    def __init__(self, engine: Engine, runner: Runner | None, bar: ProgressBar) -> None:
        self.engine = engine
        self.runner = runner
        self.bar = bar
        self.progress = engine.progress
        self.in_step = 0  # simulations in the batches that were finished since `progress`

    def serve(self) -> None:
        while True:
            try:
                batch = self.engine.inbox.get(timeout=TICK_SECONDS)
            except queue.Empty:
                self.tick()
                continue
            if batch is None or self.runner is None:
                return
            self.tick()
            self.runner.fill(batch, lambda: self.tick(batch))
            self.in_step += len(batch.done)
            batch.returned.set()

    def tick(self, batch: Batch | None = None) -> None:
        if self.progress is not self.engine.progress:
            self.progress, self.in_step = self.engine.progress, 0
        if self.bar.is_due():
            self.bar.draw(self.progress, self.in_step + (int(batch.done.sum()) if batch else 0))


def attend(engine: Engine) -> None:
    """However it returns, the engine has ended; unless a second Ctrl-C gives up waiting."""
    request = engine.request
    shown = request.progress
    if shown is None:
        shown = someone_is_watching() and not request.options.get("quiet")
    with contextlib.ExitStack() as cleanup:
        runner = start_runner(request)  # so any fork comes before the engine's threads
        if runner:
            cleanup.callback(runner.close)
        bar = ProgressBar(shown, "simulations" if runner else "samples")
        cleanup.callback(bar.clear)
        try:
            engine.start()
            Attendant(engine, runner, bar).serve()
        finally:
            engine.halt()
            if engine.ident is not None:
                engine.ended.wait()  # which, unlike join, is safe to interrupt
                engine.join()


def run(request: Request) -> Fit:
    global unfinished
    engine = Engine(request)
    try:
        attend(engine)
    except KeyboardInterrupt as interrupt:
        if engine.checkpoint and not interrupt.args:
            interrupt.args = ("nothing is lost: mlvb.resume() carries on",)
        raise
    finally:
        if engine.checkpoint:
            unfinished = replace(request, checkpoint=engine.checkpoint)
        elif engine.fit and request.checkpoint:
            unfinished = None
    if engine.error:
        raise engine.error
    assert engine.fit
    warn(engine.fit, engine.troubles)
    return engine.fit


def warn(result: Fit, troubles: set[str]) -> None:
    """As from the line that called `fit` or `resume`."""
    remarks = sorted(troubles) + (result.warnings if result.trusted else [])
    for remark in remarks:
        warnings.warn(remark, FitWarning, stacklevel=4)
    if not result.trusted:
        warnings.warn("\n".join(["This fit should not be trusted.", *result.warnings]),
                      DoubtfulFitWarning, stacklevel=4)


# By default Python shows a warning once for each line, which would hide a loop's later doubts.
warnings.filterwarnings("always", category=DoubtfulFitWarning, append=True)
