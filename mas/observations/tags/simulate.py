"""New recaptures, drawn as the likelihood assumes. Those that set a cohort's own F stay as they
are, as catch does."""

import numpy as np

from mas.distributions import censored_gamma, counts
from mas.distributions.noise import Noise
from mas.model.records import Recaptures, taken
from mas.model.schema.tags import GAMMA_FORMS
from mas.numerics.kernels import Floats, Integers
from mas.numerics.products import within
from mas.numerics.program import Reader
from mas.observations.tags.cells import Cells
from mas.observations.tags.likelihood import Likelihood


def draw_recaptures(likelihood: Likelihood, read: Reader, noise: Noise) -> Recaptures:
    cells = likelihood.cells
    cohorts, old = cells.cohorts, cells.recaptures
    chosen = ~cohorts.has_own_f[cells.period]
    runs, sums = cells.prediction(chosen)
    record, place = within(cells.width * chosen)
    drawn = draw_cells(likelihood, read, noise, record, runs.values(read, *sums).clip(0))
    some = drawn > 0
    kept = cohorts.counted[cohorts.has_own_f[cohorts.caught.visit]]
    if not (some.any() or kept.size):
        some[:1] = True  # a table needs a row
    new = recapture_rows(cells, record[some], place[some], drawn[some])
    columns = [np.append(getattr(old, name)[kept], own) for name, own in vars(new).items()]
    joined = Recaptures(*columns)
    return taken(joined, np.lexsort((joined.season, joined.year)))


def draw_cells(
    likelihood: Likelihood,
    read: Reader,
    noise: Noise,
    record: Integers,
    mean: Floats,
    keeps_totals: bool = True,
) -> Floats:
    """A recapture-conditioned likelihood keeps the observed totals, or else they are Poisson."""
    cells, spec, random = likelihood.cells, likelihood.spec, noise.random
    dispersion, form = read(likelihood.dispersion)[record], spec.likelihood
    if random is None and not (spec.concentration and keeps_totals):
        return mean
    if random is not None and form in GAMMA_FORMS:
        robust = form == "robust_censored_gamma"
        return censored_gamma.draw(random, mean, dispersion, spec.censor_at or 0, robust)
    if random is not None and form in ("poisson", "negative_binomial"):
        return counts.draw(random, mean, None if form == "poisson" else dispersion)

    periods, first = np.unique(cells.period[record], return_index=True)
    expected = np.bincount(cells.period[record], mean)[periods]
    totals, concentration = np.bincount(cells.period, cells.observed)[periods], None
    if spec.concentration:
        parameters = cells.cohorts.population.parameters
        concentration = float(read(parameters.scalar(spec.concentration)))
        if random is not None and not keeps_totals:
            totals = counts.draw(random, expected)
    elif random is not None:
        totals = counts.draw(random, expected, dispersion[first])
    drawn, ends = np.zeros(len(mean)), np.append(first[1:], len(mean))
    for i in np.flatnonzero((totals > 0) & (expected > 0)):
        own = slice(first[i], ends[i])
        drawn[own] = totals[i] * noise.shares(totals[i], mean[own] / expected[i], concentration)
    return drawn.round(10)


def recapture_rows(cells: Cells, record: Integers, place: Integers, count: Floats) -> Recaptures:
    """The pool's recaptures go to the last release that joined it, and a group's to one fleet."""
    cohorts, lanes, releases = cells.cohorts, cells.lanes, cells.cohorts.releases
    axes, visit = cohorts.population.axes, cells.period[record]
    step, cohort = lanes.step[visit], lanes.cohort[visit]
    in_pool = (lanes.holder[:-1] == lanes.holder[-1]) * np.arange(lanes.pool)[:, None]
    release = np.where(cohort == lanes.pool, in_pool.max(0)[step], cohort)
    age = np.full(len(record), np.nan)
    if cells.spec.by_age:
        older = lanes.ageings[step] - lanes.ageings[lanes.released[release]]
        youngest = np.append(releases.age_range(axes.ages)[0], axes.ages[0])[cohort]
        age = np.maximum(axes.ages[lanes.low[visit] + place] - older, youngest).astype(float)
    fleets = np.array([axes.fleets.index(name) for name in cohorts.rates.fisheries])
    year, season = np.divmod(step, len(axes.seasons))
    when = year + axes.years[0], season, cells.area[record], fleets[cells.fleet[record]]
    return Recaptures(release, *when, age, age * np.nan, count, releases.fit[release])
