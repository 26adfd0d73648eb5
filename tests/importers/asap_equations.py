"""ASAP3's objective, written plainly from its equations, less terms that no parameter moves."""

import numpy as np

TINY = 1e-5


def curve(option, p, ages):
    if option == 1:
        return p
    rise = 1 / (1 + np.exp((p[0] - ages) / p[1]))
    shape = rise if option == 2 else rise / (1 + np.exp((ages - p[2]) / p[3]))
    return shape / shape.max()


def own_rows(option, rows):
    return {1: rows[:-6], 2: rows[-6:-4], 3: rows[-4:]}[int(option)]


def lognormal(x, median, cv):
    variance = np.log(1 + np.where(cv > 0, cv, 100) ** 2)
    return 0.5 * np.sum(np.log(x / median) ** 2 / variance + np.log(variance))


def multinomial(size, observed, predicted):
    if size <= 0 or observed.sum() <= 0 or predicted.sum() <= 0:
        return 0
    shares = np.maximum(predicted / predicted.sum(), 1e-15)
    return -size * (observed / observed.sum()) @ np.log(shares)


class Asap:
    """`d` has the .dat file's settings by name, and `p` the .par file's."""

    def __init__(self, d, p):
        self.d, self.p = d, p
        self.ages = np.arange(1, d["maturity"].shape[1] + 1)
        self.terms = {}
        self._population()
        self._fleets()
        self._indices()
        self._recruitment()
        self.objective = sum(self.terms.values())

    def add(self, name, value):
        self.terms[name] = self.terms.get(name, 0) + value

    def weights(self, pointer):
        return self.d["weights"][int(pointer) - 1]

    def penalty(self, name, value, median, which=()):
        d = self.d
        if d[f"phase for {name}"] > 0:
            each = lognormal(value, median, d[f"CV for {name}"][which])
            self.add(name, d[f"lambda for {name}"][which] * each)

    def curves(self, options, rows, values):
        found, values = [], list(values)
        for option, block in zip(options, rows, strict=True):
            own = own_rows(option, block)
            p = np.array([values.pop(0) for _ in own])
            for value, (start, phase, weight, cv) in zip(p, own, strict=True):
                self.add(
                    "curves", weight * lognormal(value, start, cv) if phase > 0 < weight else 0
                )
            found.append(curve(option, p, self.ages))
        return np.array(found)

    def _population(self):
        d, p = self.d, self.p
        blocks = self.curves(d["selectivity option"], d["selectivity"], p["sel_params"])
        self.selectivity = blocks[d["selectivity block"].astype(int) - 1]
        self.steps = p["log_Fmult_devs"].reshape(len(self.selectivity), -1)
        f = np.exp(np.cumsum(np.c_[p["log_Fmult_year1"], self.steps], 1))[..., None]
        released, m = d["release proportion"], d["natural mortality"]
        self.f = {"catch": f * self.selectivity * (1 - released)}
        self.f["discards"] = f * self.selectivity * released * d["release mortality"][:, None, None]
        z = self.z = m + sum(self.f.values()).sum(0)
        timing = d["fraction of the year before spawning"]
        eggs = d["maturity"] * (
            1 if d["fecundity option"] else self.weights(d["weight pointers"][-2])
        )
        unfished = np.exp(-np.cumsum([0, *m[-1, :-1]]))
        unfished[-1] /= 1 - np.exp(-m[-1, -1])
        phi = unfished @ (eggs[-1] * np.exp(-timing * m[-1]))
        r0 = np.exp(p["log_SR_scaler"][0]) / (1 if d["stock-recruit flag"] else phi)
        h, eggs, n = p["SR_steepness"][0], eggs * np.exp(-timing * z), np.zeros_like(z)
        n[0, 1:] = d["initial N in the first year"][1:] * np.exp(p["log_N_year1_devs"])
        self.on_curve = np.zeros(len(n))
        for y in range(len(n)):
            spawners = n[max(y - 1, 0)] @ eggs[max(y - 1, 0)]
            self.on_curve[y] = 4 * h * r0 * spawners / (r0 * phi * (1 - h) + (5 * h - 1) * spawners)
            n[y, 0] = self.on_curve[y] * np.exp(p["log_recruit_devs"][y])
            if y:
                alive = n[y - 1] * np.exp(-z[y - 1])
                n[y, 1:] = alive[:-1]
                n[y, -1] += alive[-1]
        self.n, self.mean_n, self.ssb = n, n * (1 - np.exp(-z)) / z, (n * eggs).sum(1)

    def _fleets(self):
        d = self.d
        for i, steps in enumerate(self.steps):
            ages = slice(int(d["fleet start age"][i]) - 1, int(d["fleet end age"][i]))
            for k, part in enumerate(("catch", "discards")):
                caught, total = (self.f[part][i] * self.mean_n)[:, ages], d[part][i, :, -1]
                weight = (caught * self.weights(d["weight pointers"][2 * i + k])[:, ages]).sum(1)
                misfit = lognormal(total + TINY, weight + TINY, d[f"{part} CV"][:, i])
                self.add(part, d[f"lambda for {part}"][i] * misfit)
                for y in np.flatnonzero(total > 0):
                    size = d[f"{part} sample size"][y, i]
                    self.add(f"{part} ages", multinomial(size, d[part][i, y, ages], caught[y]))
            first = np.exp(self.p["log_Fmult_year1"][i])
            self.penalty("F in the first year", first, d["initial F in the first year"][i], i)
            self.penalty("F deviations", np.exp(steps), 1, i)

    def _indices(self):
        d, p = self.d, self.p
        used, steps = np.flatnonzero(d["use index"]), list(p["log_q_devs"])
        options, rows = d["index selectivity option"][used], d["index selectivity"][used]
        self.best_log_q = []
        for k, own in enumerate(self.curves(options, rows, p["index_sel_params"])):
            i = used[k]
            data, month, link = d["index data"][i], d["index month"][i], d["index link to fleet"][i]
            seen = self.mean_n if month == -1 else self.n * np.exp(-self.z * (month - 1) / 12)
            seen = seen * (self.selectivity[int(link) - 1] if link > 0 else own)
            amounts = {1: seen * self.weights(d["index weight matrix"][i]), 2: seen}
            ages = slice(int(d["index start age"][i]) - 1, int(d["index end age"][i]))
            years = np.flatnonzero(data[:, 1] > 0)
            x = amounts[d["index units"][i]][years, ages].sum(1)
            changes = [steps.pop(0) for _ in years[1:]]
            q = np.exp(np.cumsum([p["log_q_year1"][k], *changes]))
            self.add(
                "indices",
                d["lambda for index"][i] * lognormal(data[years, 1], q * x, data[years, 2]),
            )
            precision = 1 / np.log(1 + data[years, 2] ** 2)
            self.best_log_q.append(np.average(np.log(data[years, 1] / x), weights=precision))
            for y in years if d["estimate proportions"][i] else ():
                predicted = amounts[d["index proportion units"][i]][y, ages]
                self.add("index ages", multinomial(data[y, -1], data[y, 3:-1][ages], predicted))
            self.penalty("catchability", q[0], d["initial catchability"][i], i)
            self.penalty("catchability deviations", np.exp(changes), 1, i)

    def _recruitment(self):
        d, p = self.d, self.p
        if d["phase for recruitment deviations"] > 0:
            density = lognormal(self.n[:, 0], self.on_curve, d["recruitment CV"])
            density += d["use likelihood constants"] * np.log(self.on_curve).sum()
            self.add("recruitment", d["lambda for recruitment deviations"] * density)
        self.penalty("steepness", p["SR_steepness"], d["initial steepness"])
        scaler = "stock-recruit scaler"
        self.penalty(scaler, np.exp(p["log_SR_scaler"]), d[f"initial {scaler}"])
        name = "N in the first year"
        expected = d[f"initial {name}"]
        if d[f"{name} flag"] == 1:
            expected = self.on_curve[0] * np.exp(-np.cumsum([0, *self.z[0, :-1]]))
            expected[-1] /= 1 - np.exp(-self.z[0, -1])
        self.penalty(name, self.n[0], expected)
        if d[f"phase for {name}"] > 0:
            self.add(name, d[f"lambda for {name}"] * np.log(expected).sum())


def read_estimates(path):
    found = {}
    for part in path.read_text().split("#")[2:]:
        name, _, numbers = part.partition(":")
        found.setdefault(name.strip().partition("[")[0], []).extend(map(float, numbers.split()))
    return {name: np.array(values) for name, values in found.items()}
