"""The particle filter against CmdStan's NUTS, and its cost as the series grows."""
import csv
import hashlib
import json
import os
import shutil
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from runs import BUILD, MLVB, ROOT, Answer, fit, heading, note, output_of, show

DAX = ROOT / "tests/data/dax.csv"
NAMES = ("mu", "phi", "sigma")
PRIORS = ["--prior", "mu=normal(-9,2)", "--prior", "phi=beta(20,1.5)",
          "--prior", "sigma=normal(0,0.5)"]
CHAINS, DRAWS = 4, 1000


def volatility(data: Path) -> list[str]:
    return ["volatility", "--data", str(data), *PRIORS, "--threads", "1"]


def compiled(source: Path) -> Path | None:
    """The model's program, kept beside CmdStan itself. None if there is no micromamba."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    prefix = Path(os.environ.get("MLVB_CMDSTAN", cache / "mlvb/cmdstan"))
    digest = hashlib.sha256(source.read_bytes()).hexdigest()[:12]
    program = prefix / "models" / f"{source.stem}_{digest}"
    if program.exists():
        return program
    if not shutil.which("micromamba"):
        return None
    if not (prefix / "bin/cmdstan").exists():
        output_of(["micromamba", "create", "-y", "-p", str(prefix), "-c", "conda-forge", "cmdstan"])
    program.parent.mkdir(exist_ok=True)
    shutil.copy(source, program.with_suffix(".stan"))
    output_of(["micromamba", "run", "-p", str(prefix), "make", "-C", str(prefix / "bin/cmdstan"),
               "STANCFLAGS=--O1", str(program)])
    return program


def effective_size(chains: NDArray[np.float64]) -> float:
    """Of draws[chain][iteration], by Geyer's initial positive sequence, as Stan does."""
    count, length = chains.shape
    centred = chains - chains.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred, 2 * length)) ** 2
    covariance = np.fft.irfft(power)[:, :length].mean(axis=0) / length
    total = covariance[0] + chains.mean(axis=1).var(ddof=1)
    correlation = 1 - (covariance[0] - covariance) / total
    pairs = correlation[:length // 2 * 2].reshape(-1, 2).sum(axis=1)
    positive = np.minimum.accumulate(pairs[np.cumprod(pairs > 0) > 0])
    return float(count * length / (2 * positive.sum() - 1))


def run_chains(program: Path, data: dict[str, object], names: tuple[str, ...], count: int,
               length: int) -> tuple[NDArray[np.float64], float]:
    """draws[chain][iteration][parameter], of the named variables, and the chains' seconds."""
    given, output = BUILD / "bench/stan.json", BUILD / "bench/stan.csv"
    given.write_text(json.dumps(data))
    seconds, chains = 0.0, []
    for seed in range(1, count + 1):
        began = time.perf_counter()
        output_of([str(program), "sample", f"num_warmup={length}", f"num_samples={length}",
                   "random", f"seed={seed}", "data", f"file={given}", "output", f"file={output}"])
        seconds += time.perf_counter() - began
        with output.open() as lines:
            rows = csv.DictReader(line for line in lines if not line.startswith("#"))
            chains.append([[float(value) for wanted in names for name, value in row.items()
                            if name.split(".")[0] == wanted] for row in rows])
    return np.array(chains), seconds


def nuts(program: Path, data: Path) -> tuple[Answer, float]:
    """The chains run in turn. Also gives the least effective size of the three parameters."""
    y = np.loadtxt(data, skiprows=1)
    draws, seconds = run_chains(program, {"T": len(y), "y": y.tolist()}, NAMES, CHAINS, DRAWS)
    pooled = draws.reshape(-1, len(NAMES))
    answer = Answer(seconds, np.median(pooled, axis=0).tolist(), pooled.std(axis=0).tolist())
    return answer, min(effective_size(draws[:, :, j]) for j in range(len(NAMES)))


def simulated(length: int, at: list[float]) -> Path:
    path = BUILD / f"bench/returns{length}.csv"
    values = [word for name, value in zip(NAMES, at) for word in ("--at", f"{name}={value:.4g}")]
    path.write_text(output_of([*MLVB, "simulate", "volatility", "--set", f"length={length}",
                               *values, "--seed", "1"]))
    return path


def states() -> None:
    heading("Stochastic volatility of the DAX, on one core")
    ours = fit(volatility(DAX), 5)
    rate = ours.median_of("ess") / ours.seconds
    program = compiled(Path(__file__).with_name("volatility.stan"))
    if program:
        theirs, size = nuts(program, DAX)
        show("mlvb", ours, theirs)
        note(f"NUTS, {CHAINS} chains", f"{theirs.seconds:9.3f} s, least effective size {size:,.0f}")
        note("draws a second", f"{rate:9.0f} effective, against {size / theirs.seconds:.1f}: "
                               f"{rate * theirs.seconds / size:.0f} times as many")
    else:
        note("mlvb", f"{ours.seconds:9.3f} s, {rate:.0f} effective draws a second")
        note("NUTS", "skipped: CmdStan comes from conda-forge, and micromamba is not installed")

    heading("A series ten times as long")
    returns = DAX.read_text().splitlines()[1:]
    repeated = BUILD / "bench/dax10.csv"
    repeated.write_text("\n".join(["y", *returns * 10]))
    pairs = {"the DAX, repeated": (ours, repeated),
             "simulated": (fit(volatility(simulated(len(returns), ours.medians)), 3),
                           simulated(10 * len(returns), ours.medians))}
    for name, (short, data) in pairs.items():
        long = fit(volatility(data))
        times = long.seconds / short.seconds
        note(name, f"{long.seconds:9.3f} s, {times:.1f} times as long; "
                   f"{times * short.median_of('ess') / long.median_of('ess'):.1f} times for each "
                   "effective draw")
