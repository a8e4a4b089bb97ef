"""Calling a simulator in several processes.

They are forked, so that lambdas, closures and the functions of a notebook need no pickling. The
standard pools can neither be stopped in the middle of a call nor say which call a worker died in.
"""
from __future__ import annotations

import ctypes
import multiprocessing
import pickle
import signal
import sys
import traceback
from multiprocessing.connection import Connection, wait
from typing import Callable

import numpy as np

from ._abi import Array
from ._batch import Batch, LocalRunner, blame
from ._errors import SimulatorError
from ._progress import TICK_SECONDS

PR_SET_PDEATHSIG = 1  # from <linux/prctl.h>


class WorkerTraceback(Exception):
    """The text of a traceback, which itself cannot leave its process."""


def portable_cause(cause: BaseException | None) -> tuple[BaseException | None, str]:
    if cause is None:
        return None, ""
    text = "".join(traceback.format_exception(type(cause), cause, cause.__traceback__))
    try:
        return pickle.loads(pickle.dumps(cause)), text
    except Exception:
        return None, text


def serve(runner: LocalRunner, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    np.random.seed()  # or a simulator that slips and uses it has the same noise in every process
    while True:
        reply: object
        try:
            reply = runner.run(*pipe.recv())
        except SimulatorError as error:
            reply = (error, *portable_cause(error.__cause__))
        for stream in filter(None, (sys.stdout, sys.stderr)):  # this process ends by being killed
            stream.flush()
        pipe.send(reply)


class Worker:
    def __init__(self, runner: LocalRunner) -> None:
        self.simulator = runner.simulator
        self.pipe, far_end = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(target=serve,
                                                                   args=(runner, far_end))
        self.process.start()
        far_end.close()

    def send(self, theta: Array, seed: int) -> None:
        self.call = theta, seed
        try:
            self.pipe.send(self.call)
        except OSError:
            raise self.death() from None

    def has_news(self) -> bool:
        return self.pipe.poll() or not self.process.is_alive()

    def receive(self) -> Array:
        try:
            reply: Array | tuple[SimulatorError, BaseException | None, str] | None = (
                self.pipe.recv() if self.pipe.poll() else None)
        except (EOFError, OSError):
            reply = None
        if reply is None:
            raise self.death()
        if not isinstance(reply, tuple):
            return reply
        error, cause, text = reply
        remote = WorkerTraceback("\n" + text.rstrip()) if text else None
        if cause is None:
            raise error from remote
        cause.__cause__ = remote
        raise error from cause

    def death(self) -> SimulatorError:
        self.process.join(1)
        code = self.process.exitcode or 0
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return blame(self.simulator, f"ended its process ({how})", *self.call,
                     "Mend it, or narrow the prior.")


class ProcessRunner:
    def __init__(self, runner: LocalRunner, count: int) -> None:
        self.piece_size = runner.simulator.batch_size
        self.workers: list[Worker] = []
        try:
            for _ in range(count):
                self.workers.append(Worker(runner))
        except BaseException:
            self.close()
            raise

    def fill(self, batch: Batch, tick: Callable[[], None]) -> None:
        pieces = batch.pieces(self.piece_size)
        busy: dict[Worker, slice] = {}
        while True:
            idle = [worker for worker in self.workers if worker not in busy]
            for worker, piece in zip(idle, pieces):
                worker.send(*batch.arguments(piece))
                busy[worker] = piece
            if not busy:
                return
            ready = wait([worker.pipe for worker in busy], TICK_SECONDS)
            for worker in list(busy):
                # A dead worker's pipe stays open if a child of its own has inherited it.
                if worker.pipe in ready or not ready and worker.has_news():
                    batch.record(busy.pop(worker), worker.receive())
            tick()

    def close(self) -> None:
        for worker in self.workers:
            worker.process.kill()
        for worker in self.workers:
            worker.process.join()
            worker.pipe.close()
