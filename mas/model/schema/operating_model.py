"""The world of a management strategy evaluation: what varies in it, and how it is observed."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mas.model.schema.projection import FutureRecruitment, Implementation
from mas.model.schema.reference_points import Amount
from mas.model.schema.section import Section, key

Likeness = Annotated[float, Field(ge=0, le=1)]


class ModelSource(Section):
    """A model file or a result, beside the evaluation's file."""

    model: str = key("The name of a model file, or of a result of fit, mcmc or bootstrap.")
    set: dict[str, Any] = key('Changes to a model file, as {"PATH": value}.', {})


class Varying(Section):
    """A random series that starts after the model's last year. It is added to parameters on the
    scale on which they vary, and to the log of a table by age or a curve."""

    of: list[str] = key(
        "The paths that it changes together, such as stocks.cod.weight_at_age.", min_length=1
    )
    form: Literal["independent", "ar1", "random_walk"] = key(
        "A random walk adds the values up over the years.", "independent"
    )
    sd: Amount = key("Standard deviation of the values; for a random walk, of each step.")
    autocorrelation: float | None = key("Lag-one correlation, for ar1.", None, gt=-1, lt=1)
    between_areas: Likeness = key("Correlation among areas; with 1 they share one series.", 1)
    between_ages: Likeness = key("Of neighbouring ages, in a table by age; with 1 likewise.", 1)
    limit: float | None = key("The series is reflected at plus and minus this.", None, gt=0)

    @model_validator(mode="after")
    def _keys_match_form(self) -> Self:
        if (self.form == "ar1") != (self.autocorrelation is not None):
            raise ValueError('autocorrelation and "form": "ar1" go together')
        return self


class Regimes(Section):
    """The future of a series of the model's `environment`, which switches among some values."""

    values: list[float] = key("It starts at that nearest to the last year's.", min_length=2)
    mean_years: list[Annotated[float, Field(ge=1)]] | Annotated[float, Field(ge=1)] = key(
        "Mean length of a spell, or of one at each value. The next value is any of the others."
    )
    least_years: int = key("No spell is shorter.", 1, ge=1)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        means = self.mean_years if isinstance(self.mean_years, list) else [self.mean_years]
        if isinstance(self.mean_years, list) and len(means) != len(self.values):
            raise ValueError("give one of mean_years for each value")
        if min(means) < self.least_years:
            raise ValueError("mean_years cannot be below least_years")
        return self


class Sampling(Section):
    """The future of one data set. Its records are those of one past year, again and again."""

    like: int | None = key("That year; by default the last that has records.", None)
    every: int = key("They are taken once in this many years, counted from that year.", 1, ge=1)
    lag: int = key("With 0, a year's limit is set with the data of the year before.", 0, ge=0)
    sample_size: float | None = key("Of each composition; by default that year's.", None, gt=0)
    sd: Amount | Literal["residuals"] | None = key(
        "Of an index's log error, or that of the fit's residuals; the procedures still see the "
        "SD of the records. By default the error is the likelihood's.",
        None,
    )
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | Literal["residuals"] | None = key(
        "Of an index's log error. With this or sd, the error has a mean of 1 and goes on from the "
        "last residual (Huynh et al., eq. B.5 to B.7).",
        None,
    )
    error: bool = key("False gives the expected values.", True)


class CatchReports(Section):
    """Reported catch is the true catch, times the model's reported_fraction, times this error."""

    mean: float = key("Its mean: 0.5 reports half.", 1, gt=0)
    sd: Amount = key("Standard deviation of its log.", 0)


class Subset(Section):
    """Some parameters, fixed or estimated, that each simulation draws from a multivariate normal
    about the model's values. The past is run with the draw, but is not fitted again."""

    parameters: list[str] = key("Their paths.", min_length=1)
    scale: Literal["linear", "log"] = key("The values are normal, or their logs.", "log")
    bias: list[float] | None = key("Added to each, on `scale`; by default 0.", None)
    covariance: list[list[float]] | None = key("On `scale`; by default the fit's.", None)

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        count = len(self.parameters)
        if len(set(self.parameters)) < count:
            raise ValueError("a parameter is given twice; keep one")
        if self.bias is not None and len(self.bias) != count:
            raise ValueError("give one bias for each parameter")
        if self.covariance is None:
            return self
        if [len(row) for row in self.covariance] != [count] * count:
            raise ValueError("give covariance a row and a column for each parameter")
        matrix = np.array(self.covariance)
        if not np.allclose(matrix, matrix.T, 1e-9, 0):
            raise ValueError("covariance is not symmetric")
        sd = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1))
        if np.linalg.eigvalsh(matrix / np.outer(sd, sd))[0] < -1e-12:
            raise ValueError("covariance gives some combination a negative variance")
        return self


class World(Section):
    """What an operating model may take from the top of the file. Its own keys come first."""

    parameters: Literal["estimates", "draws", "covariance"] = key(
        "Each simulation has the estimates; a posterior or bootstrap draw, or for a plain fit one "
        "from its covariance; or one from the covariance even so.",
        "estimates",
    )
    subset: Subset | None = key("With the estimates: some parameters are drawn even so.", None)
    recruitment: FutureRecruitment = key("As in a projection.", {})
    deviations: Literal["drawn", "none"] = key(
        "The future of the model's own deviations, other than in recruitment, that reach its last "
        "year. With none, a random walk stays where it ended.",
        "drawn",
    )
    variation: dict[str, Varying] = key("Further random change, by name.", {})
    regimes: dict[str, Regimes] = key("By the name of an environmental series.", {})
    sampling: dict[str, Sampling | None] = key(
        "By data set; null ends one. By default those with records in the last five years go on "
        "yearly, but for tags and studies of biology.",
        {},
    )
    catch_reports: dict[str, CatchReports] = key("By fleet; by default exact.", {})
    catch_terms: Literal["reported", "actual"] = key(
        "Limits hold the catch after the model's reported_fraction, or the actual catch.",
        "reported",
    )
    implementation: Implementation | None = key("Error in taking the limit.", None)


class OperatingModel(ModelSource, World):
    """A model that is taken for the truth."""

    fit: bool = key("A model file is first fitted to its data; false keeps its values.", True)
    weight: float = key("Its weight among the operating models.", 1, gt=0)
