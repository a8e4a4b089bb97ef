"""Simulations a second through the program plugin, against the same script run on its own."""
import random
import shlex
import subprocess
import sys
import time

from runs import MLVB, ROOT, heading, note

EXAMPLE = ROOT / "sdk/examples/program"
SCRIPT = [sys.executable, str(EXAMPLE / "epidemic.py")]
SIMULATIONS = 20_000


def alone(rows: int, runs: int) -> float:
    """The script's rate on draws from the prior, when it is started `runs` times."""
    rng = random.Random(1)
    inputs = ["seed,r0,first\n" + "".join(f"{rng.getrandbits(31)},{rng.uniform(0.5, 4)},4\n"
                                          for _ in range(rows)) for _ in range(runs)]
    began = time.perf_counter()
    for text in inputs:
        subprocess.run(SCRIPT, input=text, text=True, stdout=subprocess.DEVNULL, check=True)
    return rows * runs / (time.perf_counter() - began)


def through_mlvb(threads: int, batch: int) -> float:
    """The rate of a whole fit, with its training."""
    began = time.perf_counter()
    subprocess.run([*MLVB, "fit", "program", "--data", str(EXAMPLE / "data.csv"),
                    "--set", f"command={shlex.join(SCRIPT)}", "--set", "parameters=r0,first",
                    "--set", f"batch={batch}", "--prior", "r0=uniform(0.5,4)",
                    "--prior", "first=poisson(3)+1", "--simulations", str(SIMULATIONS),
                    "--threads", str(threads), "--seed", "1", "--quiet"],
                   stdout=subprocess.DEVNULL, check=True)
    return SIMULATIONS / (time.perf_counter() - began)


def program() -> None:
    heading("A Python script through the program plugin, in simulations a second")
    each = alone(1, 50)
    note("started for each", f"{each:9,.0f}")
    note("started once", f"{alone(SIMULATIONS, 1):9,.0f}, with no fit")
    for threads, batch in ((1, 256), (2, 256), (2, 1024)):
        rate = through_mlvb(threads, batch)
        note(f"{threads} at once, batch {batch}",
             f"{rate:9,.0f} in a whole fit, {rate / each:,.0f} times the first")
