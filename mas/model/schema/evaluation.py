"""The file of `mas mse`."""

from typing import Literal

from mas.model.schema.document import Metadata
from mas.model.schema.operating_model import OperatingModel, World
from mas.model.schema.procedures import AnyProcedure, Assessment
from mas.model.schema.reference_points import Point
from mas.model.schema.section import Interval, Section, Span, key

Measure = Literal[
    "above_limit",
    "always_above_limit",
    "above_target",
    "overfishing",
    "kobe_green",
    "ssb_ratio",
    "yield",
    "catch_variation",
    "closures",
]


class Level(Section):
    """A level of true spawning output."""

    share: float = key("Of the next.", gt=0)
    of: (
        Literal["unfished", "first_year", "dynamic_b0", "msy", "spr", "biomass", "f01", "fmax"]
        | None
    ) = key("By default that at the operating model's status point.", None)


class Performance(Section):
    """What the procedures are judged by."""

    periods: dict[str, Span] = key(
        'Named ranges of years; by default "short" and "long", the first and last ten, or halves.',
        {},
    )
    limit: Level = key("The stock is depleted below this.", {"share": 0.5})
    target: Level = key("Target spawning output.", {"share": 1})
    limit_f: Point | None = key("Overfishing is F above this; by default the status point.", None)
    regions: dict[str, list[str]] = key("Groups of areas; by default each area.", {})


class Tuning(Section):
    """Finds the value of one number of a procedure at which a measure meets a level."""

    parameter: str = key("Its path within the procedure, such as harvest.buffer.")
    between: Interval = key("The range that is searched.")
    measure: Measure = key("Over all the operating models, by their weights.", "above_limit")
    level: float = key("Wanted of the measure.")
    period: str | None = key("By default the last.", None)
    stock: str | None = key("By default the total.", None)
    tolerance: float = key("Of the measure, as a share of its level.", 0.005, gt=0)


class Evaluation(World):
    """A management strategy evaluation."""

    metadata: Metadata = key("Labels.", {})
    years: int = key("Years after the models' last.", 30, ge=1, le=300)
    simulations: int = key("Of each operating model.", 100, ge=1, le=100_000)
    operating_models: dict[str, OperatingModel] = key("By name.", min_length=1)
    assessments: dict[str, Assessment] = key("By name.", {})
    procedures: dict[str, AnyProcedure] = key("By name.", min_length=1)
    performance: Performance = key("What the procedures are judged by.", {})
    tuning: dict[str, Tuning] = key("By procedure.", {})
    stored_simulations: int = key(
        "The data of this many are stored, and their true values.", 3, ge=0
    )
