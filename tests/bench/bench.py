"""Times mlvb's whole process against its peers' fitting calls, all in one run.

Usage: ./dev bench [PART...]. Run nothing else meanwhile.
"""
import json
import math
import statistics
import sys
import time
from pathlib import Path

from gaussian import gaussian
from kernels import kernels, sample_nanoseconds
from learned import learned
from mixed import mixed
from models import GANDK_SUMMARIES, logistic_data, logistic_reference, numpy_rejection
from program import program
from runs import (BUILD, MLVB, ROOT, fit, heading, in_turn, megabytes, note, on_ranks, output_of,
                  peer, show, side_by_side)
from states import states

SIX_CITY = ROOT / "tests/data/sixcity.csv"
SIX_CITY_FORMULA = "resp ~ age + smoke + (1 | id)"
SHAPES = str(BUILD / "tests/plugins/shapes.so")
GANDK = ["gandk", "--set", f"summaries={','.join(map(str, GANDK_SUMMARIES))}", "--set", "n=1000"]


def glmm(data: Path, formula: str) -> list[str]:
    return ["glmm", "--data", str(data), "--set", f"formula={formula}", "--set", "family=binomial",
            "--prior", "b=normal(0,7.07107)", "--prior", "sd=gamma(1,0.1)"]


def against_r(data: Path, formula: str, samplers: dict[str, str]) -> None:
    """Against glmer, and once against each of rstanarm's algorithms that is named."""
    arguments = glmm(data, formula)
    ours, glmer = fit(arguments, 21), peer("glmer", data, formula)
    ours.seconds, glmer.seconds = in_turn(lambda: fit(arguments, 21).seconds,
                                          lambda: peer("glmer", data, formula, 3).seconds, 5)
    reference = logistic_reference(data, ours)
    show("mlvb", ours, reference)
    note("", f"effective size {ours.median_of('ess'):,.0f}, {megabytes(arguments):.0f} MB")
    show("glmer, nAGQ = 25", glmer, reference, ours)
    for name, label in samplers.items():
        show(label, peer(name, data, formula), reference, ours)


def sixcity() -> None:
    heading("Six City")
    against_r(SIX_CITY, SIX_CITY_FORMULA,
              {"nuts": "NUTS, 4 chains", "meanfield": "ADVI, mean-field"})


def logistic() -> None:
    for size in (5, 7, 20, 50):
        heading(f"Logistic, about 2,000 rows in groups of {size}, 3 continuous covariates")
        against_r(*logistic_data(2000 // size, size, 3), {})


def gandk() -> None:
    heading("g-and-k, h = 0.5")
    wide = [*GANDK, "--bandwidth", "0.5"]
    ours = fit(wide, 21)
    reference = fit([*wide, "--method", "abc", "--draws", "200000"])
    show("mlvb", ours, reference)
    show("NumPy, 10,000 draws", numpy_rejection(0.5, 10000), reference, ours)
    heading("g-and-k, h = 0.005")
    ours = fit([*GANDK, "--bandwidth", "0.005"], 21)
    most = max(result["cost"]["inner_samples"] for result in ours.results)
    note("mlvb", f"{ours.seconds:9.3f} s   {ours.median_of('cost', 'inner_samples'):,.0f} "
                 f"simulations, and at most {most:,}")
    rate = math.exp(ours.median_of("log_evidence", "value")) * (2 * math.pi * 0.005) ** 2
    note("rejection", f"would need {1000 / rate:,.0f} simulations for 1,000 draws")
    heading("g-and-k, one simulation of 1,000 values")
    for way in ("order", "full"):
        checked = json.loads(output_of([*MLVB, "check", *GANDK, "--set", f"simulate={way}",
                                        "--json"]))
        note(way, f"{checked['nanoseconds']:9,.0f} ns, and "
                  f"{checked['nanoseconds_with_gradient']:,.0f} with its gradient")


def vectors() -> None:
    heading("One inner sample of 4 rows, with its gradient and its random number; then Six City")
    costs = sample_nanoseconds(SIX_CITY, SIX_CITY_FORMULA, "gradient", 32)
    wholes = {isa: fit([*glmm(SIX_CITY, SIX_CITY_FORMULA), "--isa", isa], 11).seconds
              for isa in costs}
    for isa, cost in costs.items():
        note(isa, f"{cost:6.1f} ns, {costs['portable'] / cost:4.1f} times faster;"
                  f"{wholes[isa]:7.3f} s, {wholes['portable'] / wholes[isa]:.1f} times faster")


def threads() -> None:
    heading("Two threads against one")
    works = {"Six City": (glmm(SIX_CITY, SIX_CITY_FORMULA), 41),
             "5,000 groups of 5": (glmm(*logistic_data(5000, 5, 3)), 11),
             "g-and-k on the DAX": (["gandk", "--data", str(ROOT / "tests/data/dax.csv")], 21)}
    for name, (arguments, repeats) in works.items():
        single = [*arguments, "--threads", "1"]
        # In turn, so that all see the machine in the same state.
        rounds = [(fit(single).seconds, fit([*arguments, "--threads", "2"]).seconds,
                   side_by_side(single)) for _ in range(repeats)]
        one, two, pair = (statistics.median(times[k] for times in rounds) for k in range(3))
        note(name, f"{one:9.3f} s and {two:.3f} s, {one / two:.2f} times faster; "
                   f"two separate fits gain {2 * one / pair:.2f}")


def scale() -> None:
    heading("Logistic, groups of 5 rows")
    first = (0.0, 0.0)
    for groups in (1000, 10000, 100000):
        data, formula = logistic_data(groups, 5, 3)
        ours = fit(glmm(data, formula), 5 if groups < 100000 else 1)
        memory = megabytes(glmm(data, formula))
        first = first if first[0] else (ours.seconds, memory)
        note(f"{groups:,} groups", f"{ours.seconds:9.3f} s, {memory:.0f} MB: "
             f"{ours.seconds / first[0]:.1f} and {memory / first[1]:.1f} times the first")
    reference = logistic_reference(data, ours, 400)
    show("mlvb", ours, reference)
    show("glmmTMB", peer("glmmTMB", data, formula), reference, ours)


def reading() -> None:
    heading("Reading a million rows of 5 columns, and starting glmm on them")
    data, formula = logistic_data(200000, 5, 3)
    began = time.perf_counter()
    output_of([*MLVB, "info", *glmm(data, formula)])
    note(f"{data.stat().st_size / 1e6:.0f} MB", f"{time.perf_counter() - began:9.3f} s")


def wide() -> None:
    heading("Many parameters, default settings")
    works = {"50 fixed effects": glmm(*logistic_data(500, 10, 49)),
             "200 fixed effects": glmm(*logistic_data(500, 10, 199)),
             "10, without gradients": [SHAPES, "--method", "mlmc", "--set", "p=10"]}
    answers = {name: fit(arguments, 5) for name, arguments in works.items()}
    for name, ours in answers.items():
        note(name, f"{ours.seconds:9.3f} s   {ours.median_of('cost', 'inner_samples'):,.0f} "
                   f"samples, effective size {ours.median_of('ess'):,.0f}")
    ratio = answers["200 fixed effects"].seconds / answers["50 fixed effects"].seconds
    note("200 against 50", f"{ratio:9.1f} times as long, on 5,000 logistic rows in groups of 10")


def slow() -> None:
    heading("A simulator of 1 ms a call")
    model = [SHAPES, "--method", "mlmc", "--set", "busy=1", "--set", "cost=1"]
    one = fit([*model, "--threads", "1"])
    note("one thread", f"{one.seconds:9.3f} s, {one.median_of('cost', 'inner_samples'):,.0f} calls")
    two = fit([*model, "--threads", "2"])
    ranks = fit([*model, "--threads", "1"], program=on_ranks(2))
    for name, answer in {"two threads": two, "two ranks": ranks}.items():
        note(name, f"{answer.seconds:9.3f} s, {one.seconds / answer.seconds:.2f} times faster")
    saved = fit([*model, "--threads", "2", "--out", str(BUILD / "bench/run"), "--overwrite",
                 "--checkpoint-seconds", "0.001"])
    note("checkpoint every step", f"{saved.seconds:9.3f} s, {saved.seconds / two.seconds - 1:+.1%}")


def cluster() -> None:
    """A job takes as long as its busiest rank, plus three exchanges of log2(ranks) hops each."""
    heading("Estimate for a 3-parameter simulator of 1 ms a call, at 50 us a hop and 1 GB/s")
    *lines, serial = output_of([str(BUILD / "tests/bench/bench_ranks"), SHAPES]).splitlines()
    jobs = [(int(line.split()[0]), int(line.split()[1])) for line in lines]
    calls = sum(samples for samples, _ in jobs)
    note("measured", f"{len(jobs)} jobs, {calls:,} calls, {float(serial):.3f} s serial, "
                     f"{sum(size for _, size in jobs) / 1e6:.1f} MB exchanged")
    for ranks in (16, 128, 1024):
        seconds = float(serial)
        for samples, size in jobs:
            seconds += 8e-3 * math.ceil(samples / 8 / ranks)  # a task is 8 calls
            seconds += math.log2(ranks) * (3 * 50e-6 + (size + 25 * ranks) / 1e9)
        note(f"{ranks:,} ranks", f"{(float(serial) + calls / 1e3) / seconds:9.0f} times faster")


PARTS = {part.__name__: part for part in
         (sixcity, logistic, gaussian, gandk, vectors, kernels, threads, scale, reading, wide,
          slow, cluster, states, mixed, learned, program)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no part {', '.join(sorted(unknown))}; choose from: {' '.join(PARTS)}")
    (BUILD / "bench").mkdir(exist_ok=True)
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
