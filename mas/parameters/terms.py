"""The terms of the objective, each with a weight that may change by phase."""

from dataclasses import dataclass

import numpy as np

from mas.model.schema.section import Weight
from mas.numerics.graph import Graph, Node, stack
from mas.numerics.kernels import Floats

PRIORS, DEVIATIONS, PENALTIES = "priors", "parameter_deviations", "penalties"
RECRUITMENT = "recruitment"


def weight_in(weight: Weight, phase: int) -> float:
    """Before the first phase that a weight names, it is 1."""
    if not isinstance(weight, dict):
        return weight
    begun = [start for start in weight if start <= phase]
    return weight[max(begun)] if begun else 1.0


@dataclass
class Term:
    component: str
    values: Node
    weights: tuple[Weight, ...]
    multiplier: Node  # a cell that is set on entering a phase


class Terms:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.terms: list[Term] = []

    def add(self, component: str, values: Node, *weights: Weight) -> None:
        """Adds negative log densities, times the product of the weights."""
        if values.size:
            self.terms.append(Term(component, values, weights, self.graph.reserve(())))

    def phases(self) -> set[int]:
        """The phases in which some weight changes."""
        weights = (weight for term in self.terms for weight in term.weights)
        return {phase for weight in weights if isinstance(weight, dict) for phase in weight}

    def multipliers(self, phase: int) -> tuple[Node, Floats]:
        cells = np.array([term.multiplier.at for term in self.terms], dtype=np.int64)
        products = [np.prod([weight_in(w, phase) for w in term.weights]) for term in self.terms]
        return Node(self.graph, cells), np.array(products, dtype=float)

    def components(self) -> tuple[list[str], Node]:
        """The name and the weighted total of each component."""
        names = list(dict.fromkeys(term.component for term in self.terms))
        if not names:
            return [PRIORS], self.graph.constant([0.0])
        cells = Node(self.graph, np.concatenate([term.values.at.ravel() for term in self.terms]))
        owner = np.repeat(np.arange(len(self.terms)), [term.values.size for term in self.terms])
        totals = cells.sum_into(owner, len(self.terms))
        weighted = totals * stack([term.multiplier for term in self.terms])
        return names, weighted.sum_into([names.index(t.component) for t in self.terms], len(names))
