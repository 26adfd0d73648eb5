"""A made-up ASAP3 model, and its .dat and .par files."""

import numpy as np
from importers.asap_equations import own_rows

YEARS, AGES = 12, 5
NAMES = ["Otter trawl", "gillnet", "spring", "unused", "fall"]


def block(by_age=(0.2, 0.6, 1, 0.9, 0.7)):
    rows = [[value, -1 if value == 1 else 2, 0, 0.5] for value in by_age]
    return rows + [[value, 2, 0, 0.5] for value in (2, 0.6, 1.5, 0.5, 4, 0.8)]


def settings():
    """In the order of the file."""
    random = np.random.default_rng(1)

    def around(value, *shape):
        return np.round(value * np.exp(0.2 * random.standard_normal(shape)), 4)

    def totals(size):
        return np.concatenate([around(size / 5, 2, YEARS, AGES), around(size, 2, YEARS, 1)], 2)

    indices = np.concatenate(
        [np.tile(np.arange(2001, 2001 + YEARS)[:, None], (3, 1, 1))]
        + [around(value, 3, YEARS, width) for value, width in ((9, 1), (0.3, 1), (2, 5), (20, 1))],
        2,
    )
    indices[2, [0, 4, 5], 1] = -999, 0, -1
    found = {
        "sizes": [YEARS, 2001, AGES, 2, 4, 3],
        "natural mortality": around(0.3, YEARS, AGES),
        "fecundity option": 0,
        "fraction of the year before spawning": 0.25,
        "maturity": np.tile([0.1, 0.5, 0.9, 1, 1], (YEARS, 1)),
        "matrices": 3,
        "weights": around(np.array([0.3, 0.7, 1.2, 1.8, 2.5]), 3, YEARS, AGES),
        "weight pointers": [1, 1, 2, 2, 1, 1, 2, 3],
        "selectivity block": [[1] * 6 + [2] * 6, [3] * 4 + [4] * 8],
        "selectivity option": [1, 1, 2, 2],
        "selectivity": [block()] * 4,
        "fleet start age": [1, 1],
        "fleet end age": [5, 5],
        "ages for average F": [3, 4],
        "average F option": 1,
        "use likelihood constants": 0,
        "release mortality": [0, 0],
        "catch": totals(300),
        "discards": totals(30),
        "release proportion": np.zeros((2, YEARS, AGES)),
        "index units": [2, 2, 2],
        "index proportion units": [2, 2, 2],
        "index weight matrix": [1, 1, 2],
        "index month": [4, 6, 10.5],
        "index link to fleet": [-1, -1, -1],
        "index selectivity option": [1, 1, 3],
        "index start age": [1, 1, 1],
        "index end age": [5, 5, 5],
        "estimate proportions": [1, 1, 1],
        "use index": [1, 0, 1],
        "index selectivity": [block()] * 3,
        "index data": indices,
        "phase for F in the first year": 1,
        "phase for F deviations": 2,
        "phase for recruitment deviations": 2,
        "phase for N in the first year": 1,
        "phase for catchability": 1,
        "phase for catchability deviations": -1,
        "phase for stock-recruit scaler": 1,
        "phase for steepness": 3,
        "recruitment CV": [0.5] * YEARS,
        "lambda for index": [1, 1, 1],
        "lambda for catch": [1, 1],
        "lambda for discards": [0, 0],
        "catch CV": around(0.1, YEARS, 2),
        "discards CV": around(0.3, YEARS, 2),
        "catch sample size": around(40, YEARS, 2),
        "discards sample size": around(15, YEARS, 2),
    }

    def penalties(shape, *names):
        for name in names:
            found[f"lambda for {name}"], found[f"CV for {name}"] = (
                np.zeros(shape),
                around(0.4, *shape),
            )

    penalties((2,), "F in the first year", "F deviations")
    penalties((), "N in the first year")
    found["lambda for recruitment deviations"] = 1
    penalties((3,), "catchability", "catchability deviations")
    penalties((), "steepness", "stock-recruit scaler")
    found |= {
        "N in the first year flag": 1,
        "initial N in the first year": [1500, 1000, 600, 300, 300],
        "initial F in the first year": [0.2, 0.15],
        "initial catchability": [0.004, 0.004, 0.005],
        "stock-recruit flag": 1,
        "initial stock-recruit scaler": 2000,
        "initial steepness": 0.7,
        "maximum F": 5,
        "ignore guesses": 0,
        "do projections": 0,
        "directed fleet": [1, 1],
        "final year": 2013,
        "projection": [2013, -1, 3, -99, 1],
        "MCMC": [0, 1, 0, 0, 0, -1, 0, 0, 1],
        "test value": -23456,
    }
    return {name: np.array(value, dtype=float) for name, value in found.items()}


def changed(changes):
    """Each key is a setting's name, or its name and an index."""
    found = settings()
    for key, value in changes.items():
        name, *index = key if isinstance(key, tuple) else (key,)
        found[name][tuple(index)] = value
    return found


def dat_text(d, names=NAMES):
    lines = ["# ASAP VERSION 3.0", "# A made-up stock"]
    for name, values in d.items():
        rows = np.atleast_2d(values)
        rows = rows.reshape(-1, 1 if name in ("sizes", "MCMC") else rows.shape[-1])
        lines += [f"# {name}", *(" ".join(f"{value:.12g}" for value in row) for row in rows)]
    return "\n".join([*lines, "###### FINIS ######", *(f"#${name}" for name in names), ""])


def estimates(d, seed):
    """Any values at all, other than for what is fixed."""
    random, used = np.random.default_rng(seed), np.flatnonzero(d["use index"])

    def moved(name, count):
        return 0.15 * random.standard_normal(count) * (d[f"phase for {name}"] > 0)

    def about(name):
        logs = np.log(np.atleast_1d(d[f"initial {name}"]))
        return logs + moved(name, logs.size)

    def curves(options, blocks):
        rows = np.concatenate([own_rows(*pair) for pair in zip(options, blocks, strict=True)])
        return rows[:, 0] * np.where(rows[:, 1] > 0, random.uniform(0.7, 1, len(rows)), 1)

    deviations = moved("recruitment deviations", YEARS)
    steps = ((d["index data"][used, :, 1] > 0).sum(1) - 1).sum()
    return {
        "sel_params": curves(d["selectivity option"], d["selectivity"]),
        "log_Fmult_year1": about("F in the first year"),
        "log_Fmult_devs": moved("F deviations", 2 * (YEARS - 1)),
        "log_recruit_devs": deviations - deviations.mean(),
        "log_N_year1_devs": moved("N in the first year", AGES - 1),
        "log_q_year1": about("catchability")[used],
        "log_q_devs": moved("catchability deviations", steps),
        "index_sel_params": curves(
            d["index selectivity option"][used], d["index selectivity"][used]
        ),
        "log_SR_scaler": about("stock-recruit scaler"),
        "SR_steepness": np.exp(about("steepness")),
    }


def write(folder, d, p=None):
    (folder / "stock.dat").write_text(dat_text(d))
    if p:
        parts = [f"# {name}:\n{' '.join(f'{v:.14f}' for v in own)}\n" for name, own in p.items()]
        (folder / "stock.par").write_text("# Number of parameters = 1\n" + "".join(parts))
    return folder / "stock.dat"
