"""One fit in the library, on a thread of its own.

That leaves the user's thread free to take Ctrl-C at any moment, to draw progress, and to call the
simulator, whose exceptions then never have to pass through C.
"""
from __future__ import annotations

import ctypes
import queue
import threading
from functools import partial

from . import _abi as abi
from ._batch import Batch
from ._errors import Error, UsageError
from ._library import Stopped, call, decode, encode, in_python_terms, library, texts
from ._plugin import SimulatorPlugin
from ._request import Request
from ._result import Fit, read_result
from ._simulator import Simulator


class Engine(threading.Thread):
    """It puts batches to simulate in `inbox`, and at last None. Its outcome can then be read."""

    def __init__(self, request: Request) -> None:
        super().__init__(name="mlvb", daemon=True)
        self.request = request
        self.inbox: queue.SimpleQueue[Batch | None] = queue.SimpleQueue()
        self.halting = threading.Event()
        self.ended = threading.Event()
        self.progress = abi.Progress(stage=b"start", samples_left=float("nan"))

        self.fit: Fit | None = None
        self.error: Exception | None = None
        self.checkpoint: bytes | None = None  # unless the fit came to its end
        self.troubles: set[str] = set()  # in writing checkpoints

        self.plugin: SimulatorPlugin | None = None
        self.handle: int | None = None
        self.handle_lock = threading.Lock()

    def halt(self) -> None:
        """For the user's thread, which must no longer be filling a batch."""
        with self.handle_lock:
            if self.handle:
                library.mlvb_fit_stop(self.handle, b"it was interrupted")
        self.halting.set()

    def run(self) -> None:
        try:
            self.handle = self.open()
            self.work()
        except Exception as error:
            self.error = error
        finally:
            with self.handle_lock:
                library.mlvb_fit_free(self.handle)
                self.handle = None
            self.ended.set()
            self.inbox.put(None)

    def problem(self) -> abi.Problem:
        model = self.request.model
        columns = [column.describe(name) for name, column in self.request.table.columns.items()]
        problem = abi.Problem(columns=(abi.Column * len(columns))(*columns),
                              column_count=len(columns))
        if isinstance(model, Simulator):
            self.plugin = SimulatorPlugin(model, self.inbox, self.halting)
            problem.descriptor = ctypes.pointer(self.plugin.descriptor)
        else:
            problem.plugin = encode(model)
        return problem

    def open(self) -> int:
        options = call("options_new")
        try:
            for name, value in self.request.named_options():
                call("options_set", options, encode(name), encode(value))
            return int(call("fit_open", ctypes.byref(self.problem()), options))
        except UsageError as error:
            raise UsageError(self.request.table.explain(str(error))) from None
        finally:
            library.mlvb_options_free(options)

    def work(self) -> None:
        earlier = self.request.checkpoint
        if earlier:
            call("fit_restore", self.handle, earlier, len(earlier))
        finished = False
        try:
            if self.take_steps() or not self.halting.is_set():
                self.conclude()
            finished = bool(library.mlvb_fit_done(self.handle)) and not self.halting.is_set()
        except Error as error:
            raise self.with_clues(error) from None
        finally:
            if not finished:
                self.save()

    def take_steps(self) -> bool:
        """False if it was stopped."""
        try:
            while not library.mlvb_fit_done(self.handle):
                progress = abi.Progress()
                library.mlvb_fit_progress(self.handle, ctypes.byref(progress))
                self.progress = progress
                if self.halting.is_set():  # perhaps before there was a fit to stop
                    self.halt()
                self.step()
        except Stopped:
            return False
        return True

    def step(self) -> None:
        try:
            call("fit_step", self.handle)
        finally:
            trouble = library.mlvb_fit_checkpoint_trouble(self.handle)
            if trouble:
                self.troubles.add(in_python_terms(decode(trouble)))

    def conclude(self) -> None:
        result = call("fit_result", self.handle, abi.WITH_LATENTS if self.request.latents else 0)
        try:
            if not self.halting.is_set():
                self.fit = read_result(result)
                call("fit_write", self.handle, result)
        finally:
            library.mlvb_result_free(result)

    def with_clues(self, error: Error) -> Error:
        warnings = map(in_python_terms, texts(partial(library.mlvb_fit_warning, self.handle)))
        seed = f"The fit had seed={library.mlvb_fit_seed(self.handle)}."
        kind = UsageError if isinstance(error, UsageError) else Error
        return kind("\n".join([str(error), *warnings, seed]))

    def save(self) -> None:
        length = ctypes.c_size_t()
        address = library.mlvb_fit_save(self.handle, ctypes.byref(length), None)
        self.checkpoint = ctypes.string_at(address, length.value) if address else None
