"""The learned likelihood against the default NPE of the sbi package, each on one core."""
import contextlib
import json
import os
import shutil
from pathlib import Path

import numpy as np

from runs import BUILD, Answer, fit, heading, megabytes, note, output_of

TASKS = str(BUILD / "tests/plugins/bench_tasks.so")
SIMULATIONS = os.environ.get("MLVB_BENCH_SIMULATIONS", "10000")
DRAWS = "2000"


def sbi_python() -> Path | None:
    """The interpreter of an environment with sbi, or None if there is no micromamba to make one."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    prefix = Path(os.environ.get("MLVB_SBI", cache / "mlvb/sbi"))
    if not (prefix / "bin/python").exists():
        if not shutil.which("micromamba"):
            return None
        output_of(["micromamba", "create", "-y", "-p", str(prefix), "-c", "conda-forge", "sbi",
                   "pytorch-cpu", "arviz<1"])  # sbi 0.25 cannot import a later ArviZ
    return prefix / "bin/python"


def npe(python: Path, task: str, ours: Answer) -> tuple[float, list[float]]:
    """Its seconds, without starting Python, and its posterior sds."""
    observed = json.dumps(ours.results[0]["observed"]["values"])
    script = str(Path(__file__).resolve().with_name("npe.py"))
    with contextlib.chdir(BUILD / "bench"):  # where it leaves its logs
        lines = output_of([str(python), "-B", script, task, SIMULATIONS, observed, DRAWS])
    seconds, draws = lines.splitlines()[-2:]
    return float(seconds), [float(sd) for sd in np.std(json.loads(draws), axis=0)]


def listed(sds: list[float]) -> str:
    return "sds " + " ".join(f"{sd:.2f}" for sd in sds)


def learned() -> None:
    python = sbi_python()
    for task in ("two_moons", "slcp"):
        heading(f"{task}, from {int(SIMULATIONS):,} simulations on one core")
        arguments = [TASKS, "--set", f"task={task}", "--simulations", SIMULATIONS, "--draws", DRAWS,
                     "--threads", "1"]
        ours = fit(arguments, 3)
        note("mlvb", f"{ours.seconds:9.3f} s   {listed(ours.sds)}, {megabytes(arguments):.0f} MB")
        if python is None:
            note("sbi's NPE", "skipped: it needs micromamba")
            continue
        seconds, sds = npe(python, task, ours)
        note("sbi's NPE", f"{seconds:9.3f} s   {listed(sds)}, "
                          f"mlvb is {seconds / ours.seconds:.0f} times faster")
