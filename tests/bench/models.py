"""Made-up data, and answers by routes that share nothing with mlvb."""
import time
from pathlib import Path
from typing import Any

import numpy as np

from runs import BUILD, Answer

GANDK_SUMMARIES = (3.05, 1.63, 0.42, 1.58)


def logistic_data(groups: int, size: int, covariates: int) -> tuple[Path, str]:
    """Writes a random-intercept data set with normal covariates; returns it and its formula."""
    random = np.random.default_rng([groups, size, covariates])
    x = random.standard_normal((groups * size, covariates))
    group = np.repeat(np.arange(groups), size)
    slopes = random.standard_normal(covariates) / np.sqrt(covariates)
    eta = -0.5 + x @ slopes + random.standard_normal(groups)[group]
    y = random.random(len(eta)) < 1 / (1 + np.exp(-eta))
    names = [f"x{k + 1}" for k in range(covariates)]
    path = BUILD / f"bench/logistic-{groups}-{size}-{covariates}.csv"
    np.savetxt(path, np.column_stack([y, group, x]), fmt=["%d", "%d"] + ["%.5f"] * covariates,
               delimiter=",", header=",".join(["y", "id", *names]), comments="")
    return path, f"y ~ {' + '.join(names)} + (1 | id)"


def weighted_answer(draws: Any, weights: Any, seconds: float = 0) -> Answer:
    weights = weights / weights.sum()
    medians, sds = [], []
    for column in draws.T:
        order = np.argsort(column)
        medians.append(float(np.interp(0.5, np.cumsum(weights[order]), column[order])))
        sds.append(float(np.sqrt(weights @ (column - weights @ column) ** 2)))
    return Answer(seconds, medians, sds)


def logistic_reference(path: Path, near: Answer, draws: int = 10000) -> Answer:
    """The posterior under the paper's priors, with each group's effect integrated on a grid.

    The parameters are importance-sampled from a Student t, for which `near` gives only a place.
    The file's columns are the response, the group and the covariates, sorted by group.
    """
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    sign = 1 - 2 * table[:, 0]
    firsts = np.flatnonzero(np.diff(table[:, 1], prepend=np.nan))
    x = np.column_stack([np.ones(len(table)), table[:, 2:]])
    grid = np.linspace(-5.5, 5.5, 45)
    gaussian = near.results[0]["variational"]
    random = np.random.default_rng(1)
    z = random.standard_normal((draws // 2, x.shape[1] + 1))
    z /= np.sqrt(random.chisquare(10, (draws // 2, 1)) / 10)
    z = np.vstack([z, -z])
    theta = gaussian["mean"] + z @ np.linalg.cholesky(gaussian["cov"]).T
    theta[:, -1] = np.exp(theta[:, -1])
    logs = (10 + z.shape[1]) / 2 * np.log1p((z * z).sum(1) / 10)
    logs += np.log(theta[:, -1]) - 0.1 * theta[:, -1] - (theta[:, :-1] ** 2).sum(1) / 100
    for i, (*beta, tau) in enumerate(theta):
        shifts = np.exp(np.outer([1, -1], tau * grid))[(sign < 0).astype(int)]
        odds = np.exp(sign * (x @ beta))[:, None] * shifts
        logs[i] += np.log(1 / np.multiply.reduceat(1 + odds, firsts) @ np.exp(-grid**2 / 2)).sum()
    return weighted_answer(theta, np.exp(logs - logs.max()))


def numpy_rejection(bandwidth: float, wanted: int) -> Answer:
    """Rejection ABC for g-and-k as one would write it: 1,000 values a simulation, in blocks."""
    random = np.random.default_rng(1)
    kept: list[Any] = []
    began = time.perf_counter()
    while len(kept) < wanted:
        a, log_b, g, log_k = random.normal(0, 2, (4, 500, 1))
        b, k = np.exp(log_b), np.exp(log_k) - 0.5
        z = random.standard_normal((500, 1000))
        with np.errstate(all="ignore"):
            y = a + b * (1 + 0.8 * np.tanh(g * z / 2)) * (1 + z * z) ** k * z
            e = np.quantile(y, np.arange(1, 8) / 8, axis=1)
            width = e[5] - e[1]
            s = np.column_stack([e[3], width, (e[5] + e[1] - 2 * e[3]) / width,
                                 (e[6] - e[4] + e[2] - e[0]) / width])
            chance = np.exp(-((s - GANDK_SUMMARIES) ** 2).sum(1) / (2 * bandwidth))
        kept.extend(np.hstack([a, b, g, k])[random.random(500) < chance])
    return weighted_answer(np.array(kept), np.ones(len(kept)), time.perf_counter() - began)
