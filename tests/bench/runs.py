"""Running mlvb and its peers, and printing what they did."""
import json
import os
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Sequence

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
MLVB = [str(BUILD / "bin/mlvb")]


@dataclass
class Answer:
    """A posterior's medians and sds, and the seconds that it took."""
    seconds: float
    medians: list[float]
    sds: list[float]
    results: list[dict[str, Any]] = field(default_factory=list)

    def median_of(self, *path: str) -> float:
        values: list[Any] = self.results
        for key in path:
            values = [value[key] for value in values]
        return float(statistics.median(values))


def output_of(command: Sequence[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {done.returncode}:\n{done.stderr}")
    return done.stdout


def fit(arguments: Sequence[str], repeats: int = 1, program: Sequence[str] = MLVB) -> Answer:
    """The median time of the whole process over seeds 1, 2, ..., and the first seed's answer.

    Every fit must converge and be trusted.
    """
    times, results = [], []
    for seed in range(1, repeats + 1):
        began = time.perf_counter()
        text = output_of([*program, "fit", *arguments, "--seed", str(seed), "--json", "--quiet"])
        times.append(time.perf_counter() - began)
        results.append(json.loads(text))
    parameters = results[0]["parameters"]
    return Answer(statistics.median(times), [p["q50"] for p in parameters],
                  [p["sd"] for p in parameters], results)


def in_turn(ours: Callable[[], float], theirs: Callable[[], float],
            rounds: int) -> tuple[float, float]:
    """The median seconds of each. Taking turns shows both the machine in the same states."""
    times = [(theirs(), ours()) for _ in range(rounds)]
    return statistics.median(t[1] for t in times), statistics.median(t[0] for t in times)


def side_by_side(arguments: Sequence[str]) -> float:
    """The mean time of two fits at once, which shows what the machine's second core is worth."""
    with ThreadPoolExecutor(2) as pool:
        return statistics.mean(answer.seconds for answer in pool.map(fit, [arguments] * 2))


def megabytes(arguments: Sequence[str]) -> float:
    """The peak resident memory of one fit."""
    report = BUILD / "bench/memory"
    output_of(["/usr/bin/time", "-f", "%M", "-o", str(report), *MLVB, "fit", *arguments,
               "--seed", "1"])
    return int(report.read_text()) * 1024 / 1e6


def on_ranks(count: int) -> list[str]:
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--oversubscribe", "-n", str(count), str(BUILD / "bin/mlvb-mpi")]


def peer(name: str, data: Path, formula: str, repeats: int = 1) -> Answer:
    script = Path(__file__).with_name("peers.R")
    lines = output_of(["Rscript", str(script), name, str(data), formula, str(repeats)]).splitlines()
    seconds, medians, sds = ([float(word) for word in line.split()] for line in lines[-3:])
    return Answer(seconds[0], medians, sds)


def heading(text: str) -> None:
    print(f"\n{text}", flush=True)


def show(name: str, answer: Answer, reference: Answer, ours: Answer | None = None) -> None:
    """The errors are the largest over the parameters: of a median in sds, and of an sd."""
    centre = max(abs(a - b) / sd
                 for a, b, sd in zip(answer.medians, reference.medians, reference.sds))
    spread = max(abs(a / b - 1) for a, b in zip(answer.sds, reference.sds) if a == a)
    ratio = f", mlvb is {answer.seconds / ours.seconds:,.1f} times faster" if ours else ""
    print(f"  {name:22}{answer.seconds:9.3f} s   errors {centre:.2f} sd and {spread:.0%}{ratio}",
          flush=True)


def note(name: str, text: str) -> None:
    print(f"  {name:22}{text}", flush=True)
