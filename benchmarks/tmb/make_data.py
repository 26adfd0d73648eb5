"""Simulates the tables of testdata/state_space, with no use of MAS."""

import csv
import json
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parents[2] / "testdata" / "state_space"
R0, RECRUITMENT_SD, SURVIVAL_SD, CATCHABILITY, SAMPLE_SIZE = 10_000, 0.6, 0.2, 0.5, 200


def write(name, header, rows):
    with open(FOLDER / f"{name}.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main():
    model, random = json.loads((FOLDER / "model.json").read_text()), np.random.default_rng(1)
    domain, stock = model["domain"], model["stocks"]["cod"]
    years, ages = (np.arange(domain[axis][0], domain[axis][1] + 1) for axis in ("years", "ages"))
    m, h = stock["natural_mortality"], stock["recruitment"]["steepness"]
    weight = np.array(stock["weight_at_age"])
    output = weight * stock["maturity"]
    trawl, survey = (1 / (1 + np.exp((x50 - ages) / w)) for x50, w in ((3.5, 0.6), (2, 0.7)))
    f = np.interp(years, years[[0, 18, 28, -1]], [0.05, 0.5, 0.2, 0.25])
    f *= random.lognormal(0, 0.15, years.size)

    def noise(sd, size=None):
        return random.lognormal(-(sd**2) / 2, sd, size)

    def sample(numbers):
        return [SAMPLE_SIZE, *random.multinomial(SAMPLE_SIZE, numbers / numbers.sum())]

    numbers = R0 * np.exp(-m * (ages - 1))
    numbers[-1] /= 1 - np.exp(-m)
    unfished, rows = numbers @ output, []
    numbers *= noise(RECRUITMENT_SD, ages.size)
    for year, apical in zip(years, f, strict=True):
        z = m + apical * trawl
        caught = apical * trawl * numbers * (1 - np.exp(-z)) / z
        seen = survey * numbers * np.exp(-z / 2)
        catch = caught @ weight * random.lognormal(0, model["fleets"]["trawl"]["catch"]["sd"])
        index = seen @ weight * random.lognormal(0, model["observations"]["index"]["sd"])
        own = [round(catch), 0.2], [round(CATCHABILITY * index)], sample(caught), sample(seen)
        rows.append([[year, *cells] for cells in own])

        depletion, alive = numbers @ output / unfished, numbers * np.exp(-z)
        recruits = R0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
        older = np.append(alive[:-2], alive[-2:].sum()) * noise(SURVIVAL_SD, ages.size - 1)
        numbers = np.append(recruits * noise(RECRUITMENT_SD), older)

    headers = {"catch": ["catch", "f"], "index": ["value"]}
    headers |= dict.fromkeys(("trawl_ages", "survey_ages"), ("sample_size", *ages))
    for (name, header), table in zip(headers.items(), zip(*rows, strict=True), strict=True):
        write(name, ["year", *header], table)


if __name__ == "__main__":
    main()
