"""The default NPE of the sbi package on a task of tasks.c, on one thread. It runs in sbi's own
environment, and prints the seconds of simulating, training and drawing, and then the draws."""
import contextlib
import importlib
import json
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def two_moons(theta: Array, rng: np.random.Generator) -> Array:
    angle = np.pi * (rng.random(len(theta)) - 0.5)
    radius = rng.normal(0.1, 0.01, len(theta))
    return np.column_stack([0.25 + radius * np.cos(angle) - abs(theta.sum(axis=1)) / np.sqrt(2),
                            radius * np.sin(angle) + (theta[:, 1] - theta[:, 0]) / np.sqrt(2)])


def slcp(theta: Array, rng: np.random.Generator) -> Array:
    rho = np.tanh(theta[:, 4:])
    shared = rng.standard_normal((len(theta), 4))
    x = np.empty((len(theta), 8))
    x[:, ::2] = theta[:, :1] + theta[:, 2:3] ** 2 * shared
    x[:, 1::2] = theta[:, 1:2] + theta[:, 3:4] ** 2 * rng.normal(rho * shared, np.sqrt(1 - rho**2))
    return x


TASKS = {"two_moons": (two_moons, 2, 1.0), "slcp": (slcp, 5, 3.0)}


def main(task: str, simulations: int, observed: list[float], draws: int) -> None:
    torch: Any = importlib.import_module("torch")
    inference: Any = importlib.import_module("sbi.inference")
    utils: Any = importlib.import_module("sbi.utils")
    torch.set_num_threads(1)
    torch.manual_seed(1)
    simulate, parameters, bound = TASKS[task]
    prior = utils.BoxUniform(-bound * torch.ones(parameters), bound * torch.ones(parameters))
    began = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        theta = prior.sample((simulations,))
        x = torch.tensor(simulate(theta.double().numpy(), np.random.default_rng(1))).float()
        trainer = inference.NPE(prior, show_progress_bars=False)
        trainer.append_simulations(theta, x).train()
        sample = trainer.build_posterior().sample((draws,), x=torch.tensor(observed),
                                                  show_progress_bars=False)
    print(time.perf_counter() - began)
    print(json.dumps(sample.tolist()))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3]), int(sys.argv[4]))
