"""Recaptures of conventional tags, for the objective and the results."""

from collections.abc import Iterator

import numpy as np

from mas.distributions import censored_gamma
from mas.distributions.noise import Noise
from mas.dynamics.population import Population
from mas.dynamics.tagged.cohorts import Cohorts
from mas.model.problems import listing
from mas.model.records import Recaptures, Releases
from mas.model.schema.tags import GAMMA_FORMS, Tags
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.observations.fitted import RECORD, quantile
from mas.observations.tags.cells import Cells
from mas.observations.tags.likelihood import Likelihood
from mas.observations.tags.residuals import recapture_residuals
from mas.observations.tags.simulate import draw_recaptures
from mas.parameters.terms import PENALTIES
from mas.results.arrays import Arrays, Labelled

RELEASE = ("cohort",)
POOL = "(pool)"
NOTICEABLE = 1e-3  # share of the fish tagged, or of the recaptures


class FittedTags:
    def __init__(self, population: Population, spec: Tags) -> None:
        model, terms = population.parameters.model, population.parameters.terms
        self.spec, self.axes, self.name = spec, population.axes, spec.path.split(".", 1)[1]
        releases = model.table(spec.releases, Releases)
        recaptures = model.table(spec.data, Recaptures)
        self.cohorts = cohorts = Cohorts(population, spec, releases, recaptures)
        self.cells = Cells(cohorts, recaptures)
        self.likelihood = Likelihood(self.cells)
        self.nll = self.likelihood.nll
        if spec.likelihood == "negative_binomial_total":
            weight = spec.weight if spec.split_weight is None else spec.split_weight
            terms.add(self.name, self.likelihood.split, weight)
        terms.add(PENALTIES, cohorts.released.penalty[releases.fit], spec.weight)
        self._share_taken = cohorts.mixing.share_taken()
        if not spec.fit_mixing:
            fit = releases.fit[cohorts.lanes.cohort[cohorts.mixing.visit]]
            terms.add(PENALTIES, cohorts.mixing.penalty()[fit], spec.weight)

    def predicted(self, read: Reader) -> Floats:
        """Of each record."""
        count = len(self.cells.period)
        runs, sums = self.cells.prediction(np.ones(count, dtype=bool))
        record = np.repeat(np.arange(count), self.cells.width)
        return np.bincount(record, runs.values(read, *sums), count).astype(float)

    def _moments(self, read: Reader, mean: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each record, as the likelihood has them."""
        cells, form = self.cells, self.spec.likelihood
        ratio = read(self.likelihood.dispersion)
        share = mean / (np.bincount(cells.period, mean)[cells.period] + 1e-300)
        if self.spec.concentration:
            whole = read(self.cohorts.population.parameters.scalar(self.spec.concentration))
            total = np.bincount(cells.period, cells.observed)[cells.period]
            return total * share, total * share * (1 - share) * (total + whole) / (1 + whole)
        if form not in GAMMA_FORMS:
            excess = ratio * share if form == "negative_binomial_total" else ratio
            return mean, mean * (1 + excess * (form != "poisson"))
        wider = censored_gamma.OUTLIERS * (censored_gamma.OUTLIER_SCALE - 1)
        return mean, mean * ratio * (1 + wider * (form == "robust_censored_gamma"))

    def report(self, read: Reader) -> Arrays:
        cells, lanes, axes = self.cells, self.cohorts.lanes, self.axes
        predicted = self.predicted(read)
        mean, variance = self._moments(read, predicted)
        residual = (cells.observed - mean) / np.sqrt(np.where(variance > 0, variance, np.nan))
        year, season = np.divmod(lanes.step[cells.period], len(axes.seasons))
        cohort = lanes.cohort[cells.period]
        elapsed = np.where(cohort == lanes.pool, -1, lanes.elapsed[cells.period])
        names = np.array([*self.cohorts.releases.names, POOL])
        arrays = quantile(recapture_residuals(self.likelihood, read, predicted))
        return (
            self._by_cohort(read)
            | arrays
            | {
                "cohort": Labelled(names, RELEASE, "The releases in order of time, and the pool"),
                "release": Labelled(names[cohort], RECORD),
                "year": Labelled(year + axes.years[0], RECORD, "Of recapture"),
                "season": Labelled(np.array(axes.seasons)[season], RECORD),
                "area": Labelled(np.array([*axes.areas, ""])[cells.area], RECORD, "Empty for all"),
                "fleet": Labelled(
                    np.array(cells.fleet_groups)[cells.fleet_group], RECORD, "Or group"
                ),
                "elapsed": Labelled(elapsed, RECORD, "Seasons at liberty; -1 in the pool"),
                "mixing": Labelled(self.cohorts.is_mixing[cells.period], RECORD, "Not yet mixed"),
                "fitted": Labelled(cells.fit, RECORD, "Whether the record is in the likelihood"),
                "observed": Labelled(cells.observed, RECORD, "Recaptures of all ages"),
                "predicted": Labelled(mean, RECORD),
                "residual": Labelled(residual, RECORD, "Pearson"),
            }
        )

    def _by_cohort(self, read: Reader) -> Arrays:
        cohorts, lanes, releases = self.cohorts, self.cohorts.lanes, self.cohorts.releases
        nll = np.bincount(
            lanes.cohort, read(self.nll) + read(self.likelihood.split), lanes.pool + 1
        )
        programmes = np.array([*self.spec.programmes, ""])[np.append(releases.programme, -1)]
        areas = np.array([*self.axes.areas, ""])[np.append(releases.area, -1)]
        tagged = releases.totals() * read(cohorts.released.share_tagged)
        return {
            "cohort_programme": Labelled(programmes, RELEASE),
            "cohort_area": Labelled(areas, RELEASE, "Of release"),
            "cohort_released": Labelled(np.append(releases.totals(), 0), RELEASE),
            "cohort_tagged": Labelled(np.append(tagged, 0), RELEASE, "As far as there were fish"),
            "cohort_nll": Labelled(nll, RELEASE, "Negative log likelihood, before any weight"),
        }

    def draw(self, read: Reader, noise: Noise) -> Recaptures:
        return draw_recaptures(self.likelihood, read, noise)

    def cautions(self, read: Reader) -> Iterator[str]:
        cohorts, cells = self.cohorts, self.cells
        names = np.array([*cohorts.releases.names, POOL])
        share = read(cohorts.released.share_tagged)
        if (short := share < 1 - NOTICEABLE).any():
            yield (
                f'"{self.name}" tags more fish of some ages than the model has, in releases '
                f"{listing(names[:-1][short])} (at worst {share.min():.1%} could be tagged). If "
                "the model's numbers are in thousands, give fish_per_unit."
            )
        short = read(self._share_taken) < 1 - NOTICEABLE
        if short.any():
            own = np.unique(cohorts.lanes.cohort[cohorts.mixing.visit[short]])
            yield (
                f'"{self.name}": releases {listing(names[own])} have too few tags within reach to '
                "give the recaptures of their mixing period, at these reporting rates."
            )
        unseen = cells.fit & (cells.observed > 0) & (self.predicted(read) < self.spec.added)
        if unseen.any():
            fleets = np.array(cells.fleet_groups)[np.unique(cells.fleet_group[unseen])]
            yield (
                f'"{self.name}" has {cells.observed[unseen].sum():g} recaptures, by '
                f"{listing(fleets)}, where the model predicts none: the fleet has no catch then, "
                "does not select those fish, or the tags cannot have reached it."
            )
