"""Recruitment by orthogonal polynomials."""

from typing import Annotated, Literal

from pydantic import Field

from mas.model.schema.parameter import PolynomialTime
from mas.model.schema.section import key

Level = Literal["mean", "season", "area", "season_area"]


class RecruitPolynomial(PolynomialTime):
    """Log recruits of each settlement and area follow polynomials of the year. Over the model's
    years they leave the mean of the curve's multiplier at 1."""

    degrees: dict[Level, Annotated[int, Field(ge=0, le=200)]] = key(
        "The degree of each level that is wanted: mean, season, area, season_area. Degree 0 is "
        "a difference that is constant in time.",
        min_length=1,
    )
    values: dict[Level, list[list[float]]] | None = key(
        "Starting coefficients: a row for each of the level's contrasts, from degree 0 (for the "
        "mean, 1). By default zero.",
        None,
    )
    penalty: float = key("This times the sum of their squares is a penalty.", 0.01, ge=0)
