"""A small made-up MULTIFAN-CL folder: two regions, three fisheries, two indices, two releases."""

import numpy as np

YEARS, SEASONS, AGES, BINS = 6, 4, 8, 20
REGIONS = [1, 2, 2, 1, 2]
IN_WEIGHT = [1, 1, 0, 1, 1]
CATCH = [200.0, 150.0, 10000.0]
GROWTH = [[25, 10, 40], [70, 50, 90], [0.25, 0.05, 0.5]]
SPREAD = [[4, 1, 9], [0.3, 0, 2]]
MATURITY = [0, 0.1, 0.4, 0.8, 1, 1, 1, 1]
MOVES = [[0.1, 0.2], [0.3, 0.0], [0.05, 0.1], [0.2, 0.25]]
LOG_M = [-0.8, -1.1, -0.9]
NODES = [[-2, 0.5, 0.1], [-2, 0.5, 0.1], [-3, -0.4, 0.6], [-1, 0.2, 0.4], [-1, 0.2, 0.4]]
LENGTH_WEIGHT = [1.1e-5, 3.1]
WEIGHTS = [0, 0, 100, 200, 400, 500, 300, 200, 100, 50, 0, 0]
LOG_RECRUITS = 14 + 0.4 * np.random.default_rng(6).standard_normal((2, YEARS * SEASONS))
FLAGS = {
    "parest": {12: 1, 14: 1, 15: 1, 16: 1, 33: 90, 111: 4, 121: 3, 141: 11, 200: 1065, 305: 1}
    | {320: 3, 342: 500, 373: 1, 374: 3, 375: 1000, 393: 1, 400: 2},
    "age": {27: -1, 30: 1, 31: 1, 32: 1, 41: 1, 57: 4, 68: 1, 69: 1, 70: 1, 71: 1, 92: 2, 94: 2}
    | {95: 12, 96: 4, 109: 2, 116: 300, 145: -1, 146: 1, 147: 1, 171: 1, 177: 1, 178: 1, 182: 1}
    | {198: 1},
    "fish": {3: 7, 16: [0, 0, 1, 0, 0], 24: [1, 1, 2, 3, 3], 26: 2, 43: 1, 44: 1, 48: 1, 57: 3}
    | {61: 3, 68: 1, 69: 1, 74: 1, 75: [0, 0, 2, 0, 0], 89: 1, 92: [0, 0, 0, 125, 125]}
    | {99: [1, 2, 3, 4, 4]},
}
TAG = """# groups, first length, bins, width
2 20 4 10
2 1
1 2001 2
0 200 300 0
30 1 2001 5 12
40 2 2001 11 4
2 2002 8
100 0 250 0
40 2 2003 2 9
"""


def lines(*rows):
    return "".join(" ".join(f"{x:.12g}" for x in np.ravel(row)) + "\n" for row in rows)


def frq(weights=False, recruitments=SEASONS):
    records, midpoints = [], 12 + 4 * np.arange(BINS)
    for fishery in range(5):
        for step in range(YEARS * SEASONS):
            counts = np.round(60 * np.exp(-(((midpoints - 44 - step % 3 * 4) / 12) ** 2)))
            amounts = [CATCH[fishery] * (1 + step / 20), -1] if fishery < 3 else [1, 2 + step % 5]
            when = [2000 + step // 4, 2 + step % 4 * 3, 1]
            precision = -1 if fishery < 3 else 1 + step % 2 * 2
            records.append([*when, fishery + 1, *amounts, precision])
            records[-1] += [*(counts if step % 2 else [-1])]
            records[-1] += (WEIGHTS if fishery == 2 else [-1]) if weights else []
    head = [2, 5, 1, 2, 2000, 0, 0, recruitments, 0, 6], [1, 1], REGIONS, [1], IN_WEIGHT, [0] * 20
    bins = [BINS, 10, 4, 1, *([len(WEIGHTS), 0.55, 0.55, 2] if weights else [0] * 4)]
    rest = [1] * 2 * recruitments, [4], [5, 17, 29, 41], [len(records), *bins], [0, -1]
    return "# A made-up stock\n" + lines(*head, *rest, *records)


def reporting(rate):
    rows = [[rate, 0.7, 0, 0, 0], [1, 2, 3, 3, 3], [1, 0, 0, 0, 0], [60] * 5, [50, 0, 0, 0, 0]]
    return [lines(row) * 3 for row in rows]


def ini():
    regions, by_age = np.zeros(20), np.zeros(10 * AGES)
    biology = MATURITY, [0.35], [1, 2, 3, 4], np.full(8, 0.1), by_age, [0.5, 0.5], np.ones(BINS)
    growth = [[24, 10, 40], [72, 50, 90], [0.2, 0.05, 0.5]], LENGTH_WEIGHT, [0.8], SPREAD, [0]
    return lines([1003], [AGES]) + "".join(reporting(0.5)) + lines(regions, *biology, *growth)


def par(changes, replaced):
    def flags(kind, count, rows):
        table = np.zeros((rows, count))
        for number, value in (FLAGS[kind] | changes.get(kind, {})).items():
            table[:, number - 1] = value
        return lines(*table)

    by_age, extra, others = np.zeros((10, AGES)), np.zeros((50, 5)), np.zeros(30)
    by_age[4, :3], extra[[3, 21, 22]] = LOG_M, [[0.5], [3], [0.4]]
    others[26:29] = *LENGTH_WEIGHT, 0.8
    names = ("", " group flags", " active flags", " target", " penalty")
    sections = {
        "The parest_flags": flags("parest", 400, 1),
        "age flags": flags("age", 200, 1),
        "fish flags": flags("fish", 100, 5),
        "tag flags": lines([1] + [0] * 9, [0] * 10),
        "tagmort": lines([0, 0]),
        **{f"tag fish rep{x}": text for x, text in zip(names, reporting(0.65), strict=True)},
        "region control flags": lines([1, 1], *np.zeros((9, 2))),
        "percent maturity": lines(MATURITY),
        "fishery selectivity": lines(*np.pad(NODES, [(0, 0), (0, AGES - 3)])),
        "natural mortality coefficient": "#\n0.35\n",
        "diff_coffs movement coefficients": lines(*MOVES),
        "Movement coefficients priors": lines(np.full(8, 0.1)),
        "extra fishery parameters": lines(*extra),
        "age-class related parameters (age_pars)": lines(*by_age),
        "region parameters": lines([0.4, 0.6], [0, 0]),
        "maturity at length": lines(np.ones(BINS)),
        "The von Bertalanffy parameters": lines(*GROWTH),
        "Recruitment standard": lines([2, YEARS * SEASONS], *LOG_RECRUITS),
        "Seasonal growth parameters": lines(others),
        "Cohort specific growth deviations": lines(np.zeros(YEARS * SEASONS)),
        "Variance parameters": lines(*SPREAD),
        "kludged_equilib_coffs": lines(*[[0.1, -0.1, 0, 0, 0, 0, 0, 0]] * 8),
        "kludged_equilib_level_coffs": lines([-0.7, -0.6]),
    } | replaced
    return "".join(f"# {heading}\n{text}" for heading, text in sections.items())


def write(folder, sections=None, files=None, **flags):
    usual = {"made.frq": frq(), "made.tag": TAG, "made.ini": ini()}
    for name, text in (usual | {"03.par": par(flags, sections or {})} | (files or {})).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder
