"""The progress bar, on standard error."""
from __future__ import annotations

import math
import shutil
import sys
import time

from . import _abi as abi
from ._library import decode

TICK_SECONDS = 0.05
REDRAW_SECONDS = 0.2  # also the wait before the first, so that a quick fit shows none
BAR_WIDTH = 20


def someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def draw_bar(done: int, left: float, seconds: float) -> str:
    """Where the end is not known, a mark moves along instead."""
    if math.isfinite(left) and done + left > 0:
        return ("#" * round(BAR_WIDTH * done / (done + left))).ljust(BAR_WIDTH, "-")
    return ("-" * (int(seconds / REDRAW_SECONDS) % BAR_WIDTH) + "#").ljust(BAR_WIDTH, "-")


class ProgressBar:
    def __init__(self, shown: bool, unit: str) -> None:
        self.shown = shown
        self.unit = unit
        self.began = self.drawn_at = time.monotonic()
        self.width = 0

    def is_due(self) -> bool:
        return self.shown and time.monotonic() - self.drawn_at >= REDRAW_SECONDS

    def draw(self, progress: abi.Progress, in_step: int) -> None:
        """`in_step` counts the simulations that have been made since `progress` was taken."""
        self.drawn_at = time.monotonic()
        seconds = self.drawn_at - self.began
        done = progress.samples + in_step
        bar = draw_bar(done, max(progress.samples_left - in_step, 0), seconds)
        words = (decode(progress.stage), f"{done:,} {self.unit}", decode(progress.detail))
        clock = f"{int(seconds) // 60}:{int(seconds) % 60:02}"
        self.write(f"[{bar}] {clock} " + ", ".join(filter(None, words)))

    def clear(self) -> None:
        if self.width:
            self.write("")
            print("\r", end="", file=sys.stderr, flush=True)

    def write(self, line: str) -> None:
        line = line[:shutil.get_terminal_size().columns - 1]
        print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)
        self.width = len(line)
