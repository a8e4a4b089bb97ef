"""Simulating one of the engine's batches, in pieces that are each one call of the simulator."""
from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Callable, Protocol

import numpy as np
from numpy.typing import NDArray

from ._abi import Array
from ._errors import SimulatorError
from ._simulator import BadResult, Simulator

ROWS_SHOWN = 5


class Batch:
    """The engine's thread makes it and reads it back. The user's thread fills it."""

    def __init__(self, theta: Array, seeds: NDArray[np.uint64], summaries: int) -> None:
        self.theta = theta
        self.seeds = seeds
        self.summaries = np.zeros((len(theta), summaries))  # NaN where a row has failed
        self.done = np.zeros(len(theta), dtype=bool)
        self.stopping = False  # a budget is spent, so no new piece should begin
        self.returned = threading.Event()

    def pieces(self, size: int) -> Iterator[slice]:
        for start in range(0, len(self.theta), size):
            if self.stopping:
                return
            yield slice(start, start + size)

    def arguments(self, piece: slice) -> tuple[Array, int]:
        return self.theta[piece], int(self.seeds[piece.start])

    def record(self, piece: slice, summaries: Array) -> None:
        self.summaries[piece] = summaries
        self.done[piece] = True


class Runner(Protocol):
    def fill(self, batch: Batch, tick: Callable[[], None]) -> None:
        """Simulates the batch, and calls `tick` now and then."""

    def close(self) -> None:
        """Abandons any work in progress."""


class LocalRunner:
    """Calls the simulator on this thread. If `lenient`, failures count as zero likelihood."""

    def __init__(self, simulator: Simulator, lenient: bool) -> None:
        self.simulator = simulator
        self.lenient = lenient

    def fill(self, batch: Batch, tick: Callable[[], None]) -> None:
        for piece in batch.pieces(self.simulator.batch_size):
            batch.record(piece, self.run(*batch.arguments(piece)))
            tick()

    def close(self) -> None:
        pass

    def run(self, theta: Array, seed: int) -> Array:
        try:
            summaries = self.simulator._summarize(theta, seed)
        except BadResult as bad:
            raise SimulatorError(f"the simulator returned {bad}.", theta, seed) from None
        except Exception as error:
            # Which rows of a larger call had failed is not known, and to simulate them again
            # would favour the randomness that does not fail.
            if self.lenient and self.simulator.batch_size == 1:
                return np.full((1, len(self.simulator.summary_names)), np.nan)
            raise self.explain(theta, seed, error) from error
        failed = np.argwhere(np.isnan(summaries))
        if len(failed) and not self.lenient:
            row, summary = failed[0]
            what = f"returned NaN for the summary '{self.simulator.summary_names[summary]}'"
            raise blame(self.simulator, what, theta[[row]], seed,
                        "Mend it, narrow the prior, or count failed simulations as zero likelihood "
                        'with on_failure="zero".')
        return summaries

    def explain(self, theta: Array, seed: int, error: Exception) -> SimulatorError:
        """Halves the call for as long as one half fails alone in the same way."""
        while len(theta) > 1:
            halves = np.array_split(theta, 2)
            guilty = next((half for half in halves if self.raises(half, seed, type(error))), None)
            if guilty is None:
                break
            theta = guilty
        advice = 'Mend it, or count failed simulations as zero likelihood with on_failure="zero"'
        if self.simulator.batch_size > 1:
            advice = ('Mend it; or with on_failure="zero", it may return NaN for such a row. If it '
                      "takes one theta at a time, pass vectorized=False")
        return blame(self.simulator, f"raised {type(error).__name__}: {error}", theta, seed,
                     advice + ".")

    def raises(self, theta: Array, seed: int, kind: type[Exception]) -> bool:
        try:
            self.simulator._summarize(theta, seed)
        except Exception as error:
            return type(error) is kind
        return False


def blame(simulator: Simulator, what: str, theta: Array, seed: int, advice: str) -> SimulatorError:
    rows = [", ".join(f"{name} = {value!r}" for name, value in zip(simulator.priors, row))
            for row in theta[:ROWS_SHOWN].tolist()]
    place = "\n  at " + "\n  or ".join(rows)
    if len(theta) > ROWS_SHOWN:
        place += f"\n  or at {len(theta) - ROWS_SHOWN} more, which are in this error's theta"
    return SimulatorError(f"the simulator {what}{place}\n  with seed {seed}\n{advice}", theta, seed)
