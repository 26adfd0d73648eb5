"""What every kind of data set gives the objective and the results."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.model.axes import Axes
from mas.model.records import ALL_AREAS, AVERAGE, Records, Samples, Series
from mas.model.schema.section import Table
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers
from mas.numerics.program import Reader
from mas.parameters.parameters import Parameters
from mas.results.arrays import Arrays, Labelled

RECORD = ("record",)
MOST_ADDED = 1e-3  # fish


class Fitted(Protocol):
    nll: Node  # of each fitted record

    def report(self, read: Reader) -> Arrays:
        """Arrays for the data set's own group of the results."""

    def draw(self, read: Reader, noise: Noise) -> Records:
        """The same records with new observations. Those that are empty stay so."""


def filled(parameters: Parameters, table: Table, fit: Flags) -> Node | None:
    """For each fitted row, 1 if it holds data and 0 if it keeps a place; None if none ever does."""
    rows = parameters.model.filled.get(table.path)
    return None if rows is None else parameters.graph.given(lambda: rows[fit])


def area_names(areas: Integers, axes: Axes) -> np.ndarray:
    """Empty for a record that spans areas."""
    return np.where(areas == ALL_AREAS, "", np.array(axes.areas)[areas])


def when_and_where(records: Samples, axes: Axes) -> Arrays:
    areas = area_names(records.area, axes)
    timing = np.where(records.timing == AVERAGE, np.nan, records.timing)
    return {
        "year": Labelled(records.year, RECORD),
        "season": Labelled(np.array(axes.seasons)[records.season], RECORD),
        "area": Labelled(areas, RECORD, "Empty where the record spans the data set's areas"),
        "timing": Labelled(timing, RECORD, "Fraction of the season; NaN for its average"),
    }


def fit_flags(fit: Flags, nll: Floats) -> Arrays:
    each = np.full(len(fit), np.nan)
    each[fit] = nll
    return {
        "fitted": Labelled(fit, RECORD, "Whether the record is in the likelihood"),
        "nll": Labelled(each, RECORD, "Negative log likelihood, before any weight"),
    }


def with_added(predicted: Floats, added: float, size: Floats | float) -> Floats:
    """For quantile residuals. The likelihood's constant makes a stray fish possible; but no such
    fish are sampled, so more than a trace of it would bias the residuals of the empty bins."""
    return np.asarray(predicted + np.minimum(added, MOST_ADDED / np.maximum(size, 1)))


def quantile(residuals: Floats, dims: tuple[str, ...] = RECORD) -> Arrays:
    description = "One step ahead; independent and standard normal if the model is right"
    return {"quantile_residual": Labelled(residuals, dims, description)}


def comparison(observed: Floats, predicted: Floats, sd: Floats, family: ErrorFamily) -> Arrays:
    scale = "CV" if family.relative else "SD of the log" if family.logged else "SD"
    return {
        "observed": Labelled(observed, RECORD),
        "predicted": Labelled(predicted, RECORD),
        "sd": Labelled(sd, RECORD, scale),
        "residual": Labelled(family.residual(observed, predicted, sd), RECORD, "Standardised"),
    } | quantile(family.quantile_residual(observed, predicted, sd))


@dataclass
class FittedSeries:
    """Data that are one number a record."""

    axes: Axes
    records: Series
    family: ErrorFamily
    predicted: Node
    sd: Node
    catchability: Node | None = None

    def __post_init__(self) -> None:
        fit = self.records.fit
        observed = self.sd.graph.kept(lambda: self.records.value[fit])
        self.nll = self.family.nll(observed, self.predicted[fit], self.sd[fit])

    def report(self, read: Reader) -> Arrays:
        arrays = when_and_where(self.records, self.axes) | fit_flags(
            self.records.fit, read(self.nll)
        )
        arrays |= comparison(self.records.value, read(self.predicted), read(self.sd), self.family)
        if self.catchability is not None:
            arrays["catchability"] = Labelled(read(self.catchability), RECORD)
        return arrays

    def draw(self, read: Reader, noise: Noise) -> Series:
        value = noise.numbers(self.family, read(self.predicted), read(self.sd))
        return replace(self.records, value=np.where(np.isnan(self.records.value), np.nan, value))
