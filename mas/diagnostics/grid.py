"""Fits of every crossing of some alternatives, or of a random sample of them."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mas.diagnostics.comparison import compared, digest
from mas.diagnostics.fitting import fit_result
from mas.diagnostics.members import embedded, member_arrays
from mas.inference import phases, starts
from mas.inference.refit import Refits
from mas.model.errors import InputError
from mas.model.grid_file import Factors, Weights
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays, Labelled, text, under
from mas.runs.study import Done, Findings, Study, whole_number

MOST_MODELS = 10_000


@dataclass
class Grid(Study):
    factors: Factors
    weights: Weights = field(default_factory=dict)
    sample: int | None = None
    hessian: bool = True
    seed: int = 0
    title = "Models"

    def __post_init__(self) -> None:
        self.size = math.prod(len(levels) for levels in self.factors.values())
        if self.sample is not None:
            whole_number("sample", self.sample, 1, min(self.size, MOST_MODELS))
        elif self.size > MOST_MODELS:
            raise InputError(f"the grid has {self.size:,} models; --sample up to {MOST_MODELS:,}")

    @cached_property
    def cells(self) -> dict[str, dict[str, str]]:
        """Each model's level of each factor. The last factor changes fastest."""
        numbers = set(range(self.size)) if self.sample is None else set()
        source = random.Random(self.seed)
        while len(numbers) < (self.sample or 0):
            numbers.add(source.randrange(self.size))
        ends = Counter(factor.rpartition(".")[2] for factor in self.factors)
        short = {f: end if ends[end := f.rpartition(".")[2]] == 1 else f for f in self.factors}
        cells = {}
        for number in sorted(numbers):
            levels = {}
            for factor, own in reversed(self.factors.items()):
                number, position = divmod(number, len(own))
                levels[factor] = list(own)[position]
            cells[", ".join(f"{short[f]}={levels[f]}" for f in self.factors)] = levels
        return cells

    def names(self) -> list[str]:
        return list(self.cells)

    def run(self, name: str) -> Arrays:
        changes = [
            text for f, levels in self.factors.items() for text in levels[self.cells[name][f]]
        ]
        objective = Assessment(from_document(self.source.document, overrides=changes))
        start, settings = starts.from_model(objective), objective.model.spec.analysis.estimation
        estimates = phases.estimate(objective, start.values, settings, hessian=self.hessian)
        fit = fit_result(objective, estimates, start)
        return digest(fit) | {"image": embedded(fit), "warnings": text(fit.warnings, "warning")}

    def collect(self, done: Done) -> Findings:
        cells, refits = self.cells.values(), Refits(done, "model")
        prior = [math.prod(own[cell[f]] for f, own in self.weights.items()) for cell in cells]
        levels = np.array([[cell[factor] for factor in self.factors] for cell in cells])
        found = compared(done, np.array(prior, dtype=float))
        found.arrays |= member_arrays(done, np.array(prior, dtype=float)) | under(
            "grid",
            {
                "model": text(done, "model"),
                "factor": text(self.factors, "factor"),
                "level": Labelled(levels, ("model", "factor"), "Each model's alternative"),
                "size": Labelled(np.array(float(self.size)), (), "Models in the whole crossing"),
            },
        )
        found.warnings += refits.warnings()
        found.attributes = {} if self.sample is None else {"seed": str(self.seed)}
        return refits.complain(found)
