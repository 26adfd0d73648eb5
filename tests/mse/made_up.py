"""Values of an evaluation's jobs, made without any model."""

import numpy as np
from report.reported import cod

from mas.management.mse.performance.record import collected
from mas.model.evaluation_file import evaluation_of
from mas.model.load import from_document
from mas.results.arrays import Labelled, text, under
from mas.results.result import encode
from mas.runs.study import Findings

FIRST = 2021


def document(models=("a",), procedures=("p",), simulations=1, years=4, **keys):
    weights = models if isinstance(models, dict) else dict.fromkeys(models, 1)
    return {
        "years": years,
        "simulations": simulations,
        "operating_models": {n: {"model": "model.json", "weight": w} for n, w in weights.items()},
        "procedures": {n: {"kind": "constant", "harvest": {"catch": 1}} for n in procedures},
        **keys,
    }


def evaluation(*arguments, **keys):
    return evaluation_of(document(*arguments, **keys))


def record(years=4, stocks=("cod",), areas=("sea",), fleets=("trawl",), past=3, **given):
    """One procedure's. Whatever is not given is safe and constant."""
    labels = {"stock": [*stocks, "total"] if stocks[1:] else stocks, "area": areas, "fleet": fleets}
    arrays = {axis: text(names, axis) for axis, names in labels.items()}
    arrays["year"] = Labelled(FIRST + np.arange(years), ("year",))
    arrays["past_year"] = Labelled(FIRST + np.arange(-past, 0), ("past_year",))
    levels = {"ssb": 200, "ssb_limit": 50, "ssb_target": 100, "catch": 10}
    notes = ("status", "estimated_ssb", "rho", "fits", "failed_fits", "fallback")
    defaults = {
        ("stock", "year"): levels | {"biomass": 300, "recruits": 5, "f": 0.1},
        ("area", "year"): {f"{name}_by_area": value for name, value in levels.items()},
        ("fleet", "year"): {"catch_by_fleet": 10},
        ("stock",): {"f_limit": 0.2},
        ("stock", "past_year"): {"past_ssb": 200, "past_f": 0.1, "past_catch": 10},
        ("area", "past_year"): {"past_ssb_by_area": 200, "past_catch_by_area": 10},
        ("year",): {"shortfall": 0, "limit": 10} | dict.fromkeys(notes, np.nan),
    }
    for dims, each in defaults.items():
        shape = [arrays[dim].values.size for dim in dims]
        for name, value in each.items():
            values = np.broadcast_to(np.array(given.pop(name, value), dtype=float), shape)
            arrays[name] = Labelled(values, dims, name)
    assert not given
    return arrays


def job(*records):
    return {p: a for i, own in enumerate(records) for p, a in under(str(i), own).items()}


def random_job(seed, procedures, years, stocks, areas, fleets):
    """Logistic stocks that each procedure fishes harder, with common random numbers."""
    rng, past, records = np.random.default_rng(seed), 15, []
    noise, error = rng.normal(0, 0.12, (len(stocks), past + years)), rng.normal(0, 0.2, years)
    rate = np.array([0.5, 0.25, 0.35])[: len(stocks)]

    def with_total(values, join=np.sum):
        return np.concatenate([values, join(values, 0)[None]]) if stocks[1:] else values

    def shared(values, names):
        return np.outer(np.arange(1, len(names) + 1), values) / sum(range(len(names) + 1))

    for i in range(procedures):
        f = np.r_[np.full(past, 0.15), (0.05 + 0.04 * i) * np.exp(error)]
        ssb = np.full((len(stocks), past + years), 8000.0)
        for t in range(1, past + years):
            grown = ssb[:, t - 1] * (1 + rate * (1 - ssb[:, t - 1] / 1e4) - f[t - 1])
            ssb[:, t] = grown * np.exp(noise[:, t] * (1 if t >= past else 0.2))
        ssb, target = with_total(ssb), with_total(np.full((len(stocks), years), 5000.0))
        own = {"f_limit": with_total(rate / 2, np.mean), "limit": (ssb[-1] * f)[past:]}
        for name, values in {"ssb": ssb, "catch": ssb * f, "f": f + 0 * ssb}.items():
            own |= {name: values[:, past:], f"past_{name}": values[:, :past]}
        own |= {"ssb_target": target, "ssb_limit": target / 2}
        for name in ("ssb", "catch", "ssb_limit", "ssb_target", "past_ssb", "past_catch"):
            own[f"{name}_by_area"] = shared(own[name][-1], areas)
        own["catch_by_fleet"] = shared(own["limit"], fleets)
        if i % 2:
            due = np.where(np.arange(years) % 2, np.nan, 1)
            own["estimated_ssb"] = due * ssb[-1, past - 1 : -1] * np.exp(error + 0.1)
            own |= {"rho": due * (0.2 + error), "fits": 6 * due}
            own |= {"failed_fits": due * (error > 0.4), "fallback": due * (error > 0.5)}
        records.append(record(years, stocks, areas, fleets, past, **own))
    return job(*records)


def result(procedures=3, models=1, simulations=20, years=24, tuned=False, **keys):
    """A whole result. The operating models differ in their stocks, areas and fleets."""
    worlds = [
        (("coastal", "offshore"), ("north", "middle", "south"), ("trawl", "line")),
        (("coastal",), ("north",), ("trawl",)),
        (("coastal", "offshore", "bank"), ("north", "south"), ("trawl", "net")),
    ][:models]
    names = [f"procedure {i + 1}" for i in range(procedures)]
    tuning = {"parameter": "harvest.catch", "between": [0, 2], "level": 0.9}
    keys |= {"tuning": {names[0]: tuning}} if tuned else {}
    given = document([f"world {m + 1}" for m in range(models)], names, simulations, years, **keys)
    done = {
        (f"world {m + 1}", n): random_job(n, procedures, years, *world)
        for m, world in enumerate(worlds)
        for n in range(1, simulations + 1)
    }
    arrays, warnings = collected(evaluation_of(given), done)
    arrays["mse/json"] = Labelled(np.frombuffer(encode(given), np.uint8), ("byte",))
    if tuned:
        from mas.management.mse.study import tuning_arrays

        trials = [(0, 1, 0), (2, 0.5, 0.08), (0.6, 0.97, 0.02), (1, 0.902, 0.04)]
        found = tuning | {"measure": "above_limit", "value": 1.0, "trials": trials}
        arrays |= tuning_arrays({names[0]: found})
    return Findings(arrays, warnings, [], {"seed": "1"}).result(from_document(cod()), "mse")
