"""MAS against Stock Synthesis, on that program's test models."""

import re
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from commands import MAS, SHARED, measure

import mas
from mas.objective.objective import Objective

NOT_TEST_MODELS = {"petrale_2023", "yellowfin_4area"}  # SS3 takes hours over these
SECONDS = {"s": 1, "m": 60, "h": 3600}
COLUMNS = [
    "Model",
    "Parameters",
    "Fit, s",
    "SS3, s",
    "Ratio",
    "Gradient, ms",
    "SS3, ms",
    "Ratio ",
    "Gradient / value",
    "MB",
    "SS3, MB",
]


def model_names():
    return sorted(f.name for f in (SHARED / "ss3").iterdir() if f.name not in NOT_TEST_MODELS)


def _milliseconds(functions, x, rounds=31, calls=10):
    """The median over rounds in which the functions take turns."""

    def once(function):
        start = time.process_time()
        for _ in range(calls):
            function(x)
        return (time.process_time() - start) / calls * 1e3

    times = [[once(function) for function in functions] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _evaluations(model):
    """The number of parameters, and the cost of a value and of a value with its gradient."""
    objective = Objective(mas.load(model))
    last = objective.phases[-1]
    values = objective.enter(last, objective.parameters.value)
    problem = objective.problem(values, objective.active(last))
    times = _milliseconds([problem.value, problem.value_and_gradient], problem.start)
    return len(problem.start), *times


def _their_gradient(cost):
    """ADMB's Hessian takes four gradients a parameter. It prints clock time, of which the
    processor's share is taken to be that of the whole run."""
    pattern = r"Calculating Hessian \((\d+) variables\).*?done!? \(([^)]*)\)"
    found = re.search(pattern, cost.output, re.DOTALL)
    if not found:
        return float("nan")
    parts = re.findall(r"([\d.]+) (\w)", found[2])
    seconds = sum(float(count) * SECONDS[unit] for count, unit in parts)
    return seconds * cost.seconds / cost.elapsed / (4 * int(found[1])) * 1e3


def compare(name, ss3):
    """One row of the table."""
    with tempfile.TemporaryDirectory() as scratch:
        source, model = SHARED / "ss3" / name, Path(scratch, "model.json")
        measure(MAS, "import", "ss3", source, "-o", model)
        command = MAS, "fit", model, "-o", Path(scratch, "fit.h5")
        measure(*command)  # fills the kernel cache
        fits = [measure(*command) for _ in range(3)]
        fit = statistics.median(cost.seconds for cost in fits)
        count, value, gradient = _evaluations(model)
        seconds = each = megabytes = float("nan")
        if ss3:
            copy = Path(scratch, "ss3")
            copy.mkdir()
            for file in source.iterdir():
                shutil.copyfile(file, copy / file.name)
            cost = measure(ss3, folder=copy)
            seconds, each, megabytes = cost.seconds, _their_gradient(cost), cost.megabytes
    ratios = [fit, seconds, seconds / fit, gradient, each, each / gradient, gradient / value]
    return dict(zip(COLUMNS, [name, count, *ratios, fits[0].megabytes, megabytes], strict=True))


def first_run():
    """Hake with an empty kernel cache, then a later model with the same features."""
    with tempfile.TemporaryDirectory() as scratch:
        model, cache = Path(scratch, "model.json"), str(Path(scratch, "kernels"))
        measure(MAS, "import", "ss3", SHARED / "ss3" / "Hake_2018", "-o", model)
        command = MAS, "fit", model, "-o", Path(scratch, "fit.h5")
        cold = measure(*command, MAS_CACHE=cache)
        older = "stocks.stock.recruitment.deviations.early.years=[1950,1969]"
        later = measure(*command, "--set", older, MAS_CACHE=cache)
    return {
        "First fit, s": cold.seconds,
        "First fit, MB": cold.megabytes,
        "It says that it compiles": "Compiling" in cold.output,
        "A later model compiles": "Compiling" in later.output,
    }
