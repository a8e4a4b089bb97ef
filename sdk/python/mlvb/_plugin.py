"""A Simulator as the engine sees it: a bulk simulator, as <mlvb/abi.h> describes."""
from __future__ import annotations

import ctypes
import hashlib
import itertools
import queue
import threading
from typing import Any

import numpy as np

from . import _abi as abi
from ._batch import Batch
from ._library import encode
from ._progress import TICK_SECONDS
from ._simulator import Simulator

# A batch is at least this many calls and this many rows, so that processes seldom wait for the last
# of them. It is also a whole number of calls.
LEAST_CALLS, LEAST_ROWS, MOST_ROWS = 32, 256, 1 << 20


class SimulatorPlugin:
    """Its slots run on the engine's thread. They pass each batch to `inbox`, and wait for it."""

    def __init__(self, simulator: Simulator, inbox: queue.SimpleQueue[Batch | None],
                 halting: threading.Event) -> None:
        self.simulator = simulator
        self.inbox = inbox
        self.halting = halting
        self.parameters = [abi.Parameter(name=encode(name)) for name in simulator.priors]
        self.summary_names = [encode(name) for name in simulator.summary_names]
        size = min(simulator.batch_size, MOST_ROWS)
        calls = min(max(LEAST_CALLS, LEAST_ROWS // size), MOST_ROWS // size)
        self.table = abi.BulkSimulator(simulate=abi.Simulate(self.simulate),
                                       batch_size=calls * size, concurrency=1)
        version = hashlib.sha256(ascii((simulator._source, size)).encode()).hexdigest()[:16]
        self.descriptor = abi.Plugin(abi_version=abi.ABI_VERSION, flags=abi.BULK,
                                     name=encode(simulator.name), version=encode(version),
                                     create=abi.Create(self.create),
                                     extension=abi.Extension(self.extension))

    def create(self, setup: Any, model: Any) -> int:
        """The priors come as options. The summaries are also the data, which identifies them."""
        services = setup.contents
        for parameter in self.parameters:
            services.declare(setup, parameter)
        for name, value in zip(itertools.cycle(self.summary_names), self.simulator.observed.flat):
            services.observe(setup, name, value)
        model.contents.factors = len(self.simulator.observed)
        return 0 if services.column(setup, self.summary_names[0], abi.COLUMN_NUMBERS) else 1

    def extension(self, name: bytes) -> int | None:
        return ctypes.addressof(self.table) if name == abi.BULK_SIMULATOR else None

    def simulate(self, handle: Any, output: Any) -> None:
        rows = handle.contents
        batch = Batch(np.ctypeslib.as_array(rows.theta, (rows.count, len(self.parameters))).copy(),
                      np.ctypeslib.as_array(rows.seeds, (rows.count,)).copy(),
                      len(self.summary_names))
        self.inbox.put(batch)
        while not batch.returned.wait(TICK_SECONDS) and not self.halting.is_set():
            batch.stopping = bool(rows.stopping(handle))
        np.ctypeslib.as_array(output, batch.summaries.shape)[:] = batch.summaries
        for row in np.flatnonzero(~batch.done).tolist():
            rows.postpone(handle, row)
        for row in np.flatnonzero(np.isnan(batch.summaries).any(axis=1)).tolist():
            rows.fail(handle, row, b"it gave NaN or raised an exception")
