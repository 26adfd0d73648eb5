"""A state-space catch-at-age model in MAS and in TMB: how well they agree, and CPU times on one
core, without compilation or start-up. With --store, TMB's estimates are kept for the tests."""

import argparse
import csv
import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import mas
from mas.inference import phases
from mas.inference.laplace.marginal import Marginal
from mas.inference.monitor import Monitor
from mas.objective.objective import Objective

SOURCES = Path(__file__).resolve().parent / "tmb"
DATA = SOURCES.parents[1] / "testdata" / "state_space"
CASES = {
    "penalised": "Fixed effects only",
    "recruitment": "49 random effects",
    "model": "400 random effects",
    "correlated": "400, correlated",
    "reml": "400, REML",
}
RECRUITMENT, SURVIVAL = "stocks.cod.recruitment", "stocks.cod.survival_deviations"
PATHS = {
    "log_r0": f"{RECRUITMENT}.r0",
    "log_recruitment_sd": f"{RECRUITMENT}.deviations.sd",
    "log_survival_sd": f"{SURVIVAL}.sd",
    "year_correlation": f"{SURVIVAL}.year_correlation",
    "age_correlation": f"{SURVIVAL}.age_correlation",
    "log_q": "observations.index.catchability",
} | {
    f"{fleet}_{key}": f"fleets.{fleet}.selectivity.{key}"
    for fleet in ("trawl", "survey")
    for key in ("x50", "width")
}
ROUNDS = 3  # every time is the best of these


def rscript(*words):
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = ["Rscript", *map(str, words)]
    return subprocess.run(command, env=os.environ | threads, capture_output=True, text=True)


def missing():
    if not shutil.which("Rscript"):
        return "R is not installed"
    if rscript("-e", "library(TMB); library(jsonlite)").returncode:
        return "R lacks the package TMB or jsonlite"
    return None


def run_script(name, *words):
    if (done := rscript(SOURCES / name, *words)).returncode:
        raise SystemExit(f"{name} failed:\n{done.stderr}")


def in_our_terms(found, axes):
    """TMB's estimates and errors on their natural scale, under the names that a fit has."""
    years, older = axes.years.tolist(), axes.ages[1:].tolist()
    early = [f"{RECRUITMENT}.deviations.early.{years[0] + 1 - age}" for age in older[::-1]]
    names = {name: [path] for name, path in PATHS.items()} | {
        "log_f": [f"fleets.trawl.catch.f.{year}" for year in years],
        "recruitment_deviations": early + [f"{RECRUITMENT}.deviations.{year}" for year in years],
        "survival_deviations": [f"{SURVIVAL}.{year}.{age}" for year in years[1:] for age in older],
        "ssb": [f"ssb.{year}" for year in years],
    }
    rows = {}
    for name, estimates in found["estimate"].items():
        values, errors = np.atleast_1d(estimates, found["se"][name])
        if name.startswith("log_"):
            values, errors = np.exp(values), np.exp(values) * errors
        rows |= zip(names[name], zip(values, errors, strict=True), strict=True)
    return rows


def agreement(fit, objective, theirs):
    own = fit["par/estimated"].astype(bool)
    names = [*fit["par/name"][own], *(f"ssb.{year}" for year in fit["rep/year"])]
    assert fit.converged and sorted(names) == sorted(theirs)
    values = np.append(fit["par/value"][own], fit["rep/ssb"])
    errors = np.append(fit["par/se"][own], fit["rep/ssb_se"])
    gaps = abs(np.stack([values, errors], 1) / [theirs[name] for name in names] - 1).max(0)
    return {
        "difference in the objective": abs(float(fit["rep/objective"]) - objective),
        "largest relative difference in an estimate": float(gaps[0]),
        "in a standard error": float(gaps[1]),
    }


class Stopwatch(Monitor):
    """Notes when the search ends and the standard errors begin."""

    fitted: float

    def begin(self, title, total=None):
        if title == "Hessian":
            self.fitted = time.process_time()


def seconds(work, calls=1):
    begun = time.process_time()
    for k in range(1, calls + 1):
        work(k)
    return (time.process_time() - begun) / calls


def our_times(model, fit):
    """As the R script's, at the same points."""
    times = {"taping": seconds(lambda _: Objective(model).store)}
    objective, settings = Objective(model), model.spec.analysis.estimation
    layout, active = objective.parameters, objective.active(1)
    problem = objective.problem(objective.enter(1, fit["par/value"], seed=False), active)
    times["joint_gradient"] = seconds(lambda _: problem.value_and_gradient(problem.start), 1000)
    clock, begun = Stopwatch(), time.process_time()
    phases.estimate(objective, layout.value, settings, monitor=clock)
    times["errors"] = time.process_time() - clock.fitted
    times["fit"] = times["search"] = clock.fitted - begun
    if layout.random.any():
        is_variance = [name.endswith((".sd", "_correlation")) for name in layout.names]
        integrated = active & (~np.array(is_variance) if settings.reml else layout.random)
        values = objective.enter(1, fit["par/value"], seed=False)
        marginal = Marginal(objective, values, active, integrated)
        best, index = marginal.start, np.arange(1, marginal.start.size + 1)
        marginal.value_and_gradient(best)
        times["laplace_gradient"] = seconds(
            lambda k: marginal.value_and_gradient(best + 0.01 * np.sin(k * index)), 30
        )
    return times


def side_by_side(model, fit, theirs):
    rounds = [our_times(model, fit) for _ in range(ROUNDS)]
    ours = {name: min(each[name] for each in rounds) for name in rounds[0]}
    labels = {
        "taping": "building or taping, ms",
        "joint_gradient": "joint gradient, ms",
        "laplace_gradient": "Laplace gradient at a new point, ms",
        "fit": "fit to a gradient of 1e-4, ms",
        "search": f"fit, where nlminb stops at a gradient of {theirs['search_gradient']:.0e}, ms",
        "errors": "standard errors, ms",
    }

    def text(value):
        return f"{1e3 * value:,.0f}" if value >= 0.1 else f"{1e3 * value:.3g}"

    return {
        label: f"MAS {text(ours[name])}; TMB {text(theirs[name])}"
        for name, label in labels.items()
        if name in ours
    }


def measure(build=None, store=False):
    if reason := missing():
        return {"Skipped": reason}
    facts, kept = {}, []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        build, output = Path(build or scratch).resolve(), Path(scratch, "tmb.json")
        build.mkdir(exist_ok=True)
        run_script("compile.R", SOURCES / "state_space.cpp", build)
        for case, title in CASES.items():
            run_script("state_space.R", build, DATA, case, output)
            found, model = json.loads(output.read_text()), mas.load(DATA / f"{case}.json")
            theirs, fit = in_our_terms(found, model.axes), mas.fit(model, threads=1)
            own = agreement(fit, found["objective"], theirs)
            own |= side_by_side(model, fit, found["times"])
            facts |= {f"{title}: {name}": value for name, value in own.items()}
            kept.append([case, "objective", f"{found['objective']:.7f}", ""])
            kept += [[case, name, *(f"{x:.7g}" for x in pair)] for name, pair in theirs.items()]
    if store:
        with open(DATA / "tmb.csv", "w", newline="") as file:
            rows = [["case", "name", "estimate", "se"], *kept]
            csv.writer(file, lineterminator="\n").writerows(rows)
    return facts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", help="a folder in which to keep the compiled template")
    parser.add_argument("--store", action="store_true", help="rewrite testdata's tmb.csv")
    for name, value in measure(**vars(parser.parse_args())).items():
        print(f"{name}: {value}")
