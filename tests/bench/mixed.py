"""Nested, crossed and zero-inflated models against lme4, glmmTMB, ordinal and CmdStan's NUTS."""
import csv
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runs import BUILD, fit, heading, megabytes, note, output_of
from states import compiled, effective_size, run_chains

PRIORS = ("b=normal(0,2)", "b_Intercept=normal(0,5)", "sd=normal(0,2)")
CHAINS, DRAWS = 2, 500


def peer_seconds(data: str, call: str, fixed: str, stem: Path, repeats: int) -> float:
    """It also saves the data: see mixed.R."""
    script = Path(__file__).with_name("mixed.R")
    return float(output_of(["Rscript", str(script), data, call, fixed, str(stem), str(repeats)]))


@dataclass
class Case:
    """A published table, as an expression of R's, and its model."""
    name: str
    data: str
    response: str
    fixed: str
    factors: tuple[str, ...]
    settings: tuple[str, ...]
    peer: str  # a call, with the formula left as {}
    repeats: int = 3
    stan_family: int = 0

    @property
    def stem(self) -> Path:
        return BUILD / "bench" / self.name

    @property
    def formula(self) -> str:
        return f"{self.response} ~ {self.fixed}" + "".join(f" + (1 | {f})" for f in self.factors)

    def arguments(self, priors: tuple[str, ...] = PRIORS) -> list[str]:
        settings = (f"formula={self.formula}", *self.settings)
        return ["glmm", "--data", f"{self.stem}.csv",
                *(word for setting in settings for word in ("--set", setting)),
                *(word for prior in priors for word in ("--prior", prior))]

    def peer_seconds(self) -> float:
        return peer_seconds(self.data, self.peer.format(self.formula), f"~ {self.fixed}", self.stem,
                            self.repeats)


CASES = (
    Case("ticks", "transform(grouseticks, cHEIGHT = scale(HEIGHT)[, 1])", "TICKS",
         "factor(YEAR) + cHEIGHT", ("LOCATION", "BROOD", "INDEX"), ("family=poisson",),
         "glmer({}, d, poisson)", stan_family=2),
    Case("verbagg", "transform(VerbAgg, r2 = +(r2 == 'Y'), Anger = scale(Anger)[, 1])", "r2",
         "Anger + Gender + btype + situ", ("id", "item"), ("family=binomial",),
         "glmer({}, d, binomial)", repeats=1, stan_family=1),
    Case("salamanders", "transform(Salamanders, mined = +(mined == 'yes'))", "count", "mined",
         ("site",), ("family=nbinom2", "ziformula=~mined"),
         "glmmTMB({}, d, nbinom2, ziformula = ~mined)", stan_family=3),
    Case("wine", "wine", "rating", "temp + contact", ("judge",), ("family=cumulative",),
         "clmm({}, data = d)"),
    Case("petrol", "transform(MASS::petrol, share = Y / 100, EP = scale(EP)[, 1])", "share", "EP",
         ("No",), ("family=beta",), "glmmTMB({}, d, beta_family)"))

INST_EVAL = Case("insteval", "InstEval", "y", "service", ("s", "d"), ("family=gaussian",),
                 "lmer({}, d)", repeats=1)


def stan_data(case: Case) -> dict[str, object]:
    with open(f"{case.stem}.csv") as lines:
        rows = list(csv.DictReader(lines))
    y = np.array([int(row[case.response]) for row in rows])
    order = np.argsort(y, kind="stable")
    x = np.loadtxt(f"{case.stem}-x.csv", delimiter=",", skiprows=1)
    effect: list[list[int]] = []
    factor_of: list[int] = []
    for number, factor in enumerate(case.factors, 1):
        levels, level = np.unique([row[factor] for row in rows], return_inverse=True)
        effect.append((level[order] + len(factor_of) + 1).tolist())
        factor_of += [number] * len(levels)
    return {"family": case.stan_family, "N": len(y), "P": x.shape[1], "F": len(effect),
            "zeros": int((y == 0).sum()), "y": y[order].tolist(), "X": x[order].tolist(),
            "effect": effect, "effects": len(factor_of), "factor_of": factor_of}


def nuts_rate(program: Path, case: Case) -> float:
    """The least effective size of the parameters, over the seconds of chains that run in turn."""
    draws, seconds = run_chains(program, stan_data(case), ("b", "b_zi", "sd", "shape"), CHAINS,
                                DRAWS)
    return min(effective_size(draws[:, :, j]) for j in range(draws.shape[2])) / seconds


def against_point_estimates() -> None:
    heading("A whole posterior against the peer's point estimate")
    ratios = []
    for case in CASES:
        theirs = case.peer_seconds()
        ours = fit(case.arguments(), 5).seconds
        ratios.append(ours / theirs)
        note(case.name, f"{ours:9.3f} s, {ratios[-1]:.2f} of {case.peer.split('(')[0]}'s "
                        f"{theirs:.3f} s")
    note("median", f"{statistics.median(ratios):.2f}")


def against_nuts() -> None:
    heading("Effective draws a second, on one core")
    program = compiled(Path(__file__).with_name("mixed.stan"))
    if not program:
        note("NUTS", "skipped: CmdStan comes from conda-forge, and micromamba is not installed")
        return
    for case in (case for case in CASES if case.stan_family):
        ours = fit([*case.arguments(), "--threads", "1"], 3)
        rate, theirs = ours.median_of("ess") / ours.seconds, nuts_rate(program, case)
        note(case.name,
             f"{rate:9.0f}, against NUTS's {theirs:.1f}: {rate / theirs:.0f} times as many")


def large_crossed() -> None:
    heading("InstEval: 73,421 rows, 2,972 students by 1,128 lecturers")
    theirs = INST_EVAL.peer_seconds()
    began = time.perf_counter()
    memory = megabytes(INST_EVAL.arguments(()))
    ours = time.perf_counter() - began
    note("mlvb", f"{ours:9.3f} s and {memory:.0f} MB, {ours / theirs:.1f} times lmer's "
                 f"{theirs:.1f} s")


def nested_data(schools: int, classes: int = 5, pupils: int = 6) -> Path:
    rng = np.random.default_rng(schools)
    group = np.repeat(np.arange(schools * classes), pupils)
    x = rng.normal(size=len(group))
    eta = (0.5 * x - 0.3 + 0.7 * rng.normal(size=schools)[group // classes]
           + 0.8 * rng.normal(size=schools * classes)[group])
    path = BUILD / f"bench/nested{schools}.csv"
    np.savetxt(path, np.column_stack([rng.logistic(size=len(x)) < eta, x, group // classes, group]),
               fmt="%.6g", delimiter=",", header="y,x,school,class", comments="")
    return path


def nested_scale() -> None:
    heading("Logistic, 6 pupils a class and 5 classes a school")
    last = 0.0
    for schools in (40, 400, 4000):
        seconds = fit(["glmm", "--data", str(nested_data(schools)), "--set",
                       "formula=y ~ x + (1 | school/class)"], 3 if schools < 4000 else 1).seconds
        note(f"{schools:,} schools",
             f"{seconds:9.3f} s" + (f", {seconds / last:.1f} times the last" if last else ""))
        last = seconds


def mixed() -> None:
    against_point_estimates()
    against_nuts()
    large_crossed()
    nested_scale()
