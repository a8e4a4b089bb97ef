"""Each hot kernel's share of one core's measured peak.

Flops are counted from the formulas that the code evaluates, with a multiply-add as two and a
division as one. Moving data, sorting and making random bits count for nothing.
"""
import math
from pathlib import Path
from typing import Callable

import numpy as np

from models import logistic_data
from runs import BUILD, fit, heading, note, output_of
from states import DAX, volatility

EXP, LOG, NORMAL = 28, 23, 64  # in double precision
SHORT_EXP, SHORT_LOG = 21, 16  # in single
POINTS = 4


def best_of(command: list[str], repeats: int, best: Callable[[list[float]], float]
            ) -> dict[str, float]:
    """The best of each named figure that a program prints."""
    runs = [dict(map(str.split, output_of(command).splitlines())) for _ in range(repeats)]
    return {name: best([float(run[name]) for run in runs]) for name in runs[0]}


def sample_nanoseconds(data: Path, formula: str, what: str, samples: int) -> dict[str, float]:
    """By instruction set, from the narrowest."""
    return best_of([str(BUILD / "tests/bench/bench_kernel"),
                    str(BUILD / "lib/mlvb/plugins/glmm.so"), str(data), formula, what,
                    str(samples)], 5, min)


def widest(data: Path, formula: str, what: str, samples: int) -> float:
    return list(sample_nanoseconds(data, formula, what, samples).values())[-1]


def sweep_rate(rows: int, p: int) -> float:
    point = SHORT_LOG + 2 * SHORT_EXP + 12 + 3 * rows
    group = rows * (2 * p + SHORT_EXP + 6) + 2 * p + 25
    return (point + group / POINTS) / widest(*logistic_data(300, rows, p - 1), "sweep", POINTS)


def gradient_rate(rows: int, p: int) -> float:
    point = 3 * LOG + 2 * EXP + 50 + rows * (2 * p + 10) + 5 * p
    group = rows * (2 * p + EXP + 5) + 4 * p + LOG + 20
    return (point + group / POINTS) / widest(*logistic_data(300, rows, p - 1), "gradient", POINTS)


def cholesky_rate(outer: int = 400, inner: int = 800, each: int = 20) -> float:
    """A Gaussian design whose outer effects are all tied together."""
    rng = np.random.default_rng(1)
    a = np.repeat(np.arange(inner), each)
    b = np.concatenate([rng.choice(outer, each, replace=False) for _ in range(inner)])
    y = rng.normal(size=inner)[a] + rng.normal(size=outer)[b] + rng.normal(size=len(a))
    path = BUILD / "bench/crossed.csv"
    np.savetxt(path, np.column_stack([y, a, b]), fmt="%.5g", delimiter=",", header="y,a,b",
               comments="")
    flops = outer**3 / 3 + 2 * outer**2 + inner * each * (each + 25)
    return flops / widest(path, "y ~ 1 + (1 | a) + (1 | b)", "value", 1)


def particle_rate() -> float:
    """From the time that a fit's further draws take. A pair of particles shares a normal."""
    step = NORMAL / 2 + 2 * EXP + 35
    rate = -math.inf
    for _ in range(3):
        few, many = (fit([*volatility(DAX), "--draws", draws]) for draws in ("500", "4000"))
        steps = many.median_of("cost", "inner_samples") - few.median_of("cost", "inner_samples")
        rate = max(rate, step * steps / (1e9 * (many.seconds - few.seconds)))
    return rate


def kernels() -> None:
    heading("Gflop/s on one core, and the share of its peak in that precision")
    own = best_of([str(BUILD / "tests/bench/bench_peak")], 10, max)
    note("peak", f"{own['peak']:9.1f} in double, and twice that in single")
    single = {"network's product": own["product"], "logistic weights": sweep_rate(7, 4)}
    double = {"pass of EM": own["em"], "crossed Cholesky": cholesky_rate(),
              "logistic gradient": gradient_rate(7, 4),
              "the same, 200 columns": gradient_rate(10, 200), "particle's step": particle_rate()}
    for rates, peak in ((single, 2 * own["peak"]), (double, own["peak"])):
        for name, rate in rates.items():
            note(name, f"{rate:9.1f}   {rate / peak:.0%}")
