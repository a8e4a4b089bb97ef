"""An epidemic in a village of 200, as a chain of generations: a simulator for `program`."""
import csv
import random
import sys

VILLAGE = 200


def simulate(r0: float, first: int, rng: random.Random) -> list[int]:
    """Returns the cases of the first three generations, and of the whole outbreak."""
    susceptible, generations = VILLAGE - first, [first]
    while generations[-1]:
        risk = 1 - (1 - r0 / VILLAGE) ** generations[-1]
        generations.append(sum(rng.random() < risk for _ in range(susceptible)))
        susceptible -= generations[-1]
    return [sum(generations[:3]), sum(generations)]


print("early,total")
for row in csv.DictReader(sys.stdin):
    summaries = simulate(float(row["r0"]), int(row["first"]), random.Random(int(row["seed"])))
    print(*summaries, sep=",")
