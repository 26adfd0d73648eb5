"""What is recorded of some years of an operating model."""

from mas.dynamics.history import History
from mas.management.future import Future
from mas.numerics.graph import Node, concatenate
from mas.reference_points.takes import pooled, with_total


def catch_accounts(history: History, future: Future, fractions: dict[str, Node]) -> dict[str, Node]:
    """Each has years on its last axis. `fractions` turn actual catch into reported."""
    schedules, counted = history.schedules, future.typical.counted
    is_dead = future.typical.catch_basis == "dead"
    each = schedules.dead_weight if is_dead else schedules.landed_weight
    actual = history.catch(each).sum(3).transpose(0, 1, 3, 2)  # [stock, fishery, area, year]
    reported = history.catch({name: each[name] * fractions[name] for name in each})
    yields = actual * counted[:, None, None]
    return {
        "catch": with_total(yields.sum((1, 2))),
        "catch_by_area": yields.sum((0, 1)),
        "catch_by_fleet": actual.sum((0, 2)),
        "reported": reported.sum((0, 3)).transpose(0, 2, 1) * counted[:, None, None],
    }


def past_accounts(history: History, future: Future, fractions: dict[str, Node]) -> dict[str, Node]:
    reporting = future.model.spec.analysis.reporting
    f = history.annual_f(reporting)
    found = catch_accounts(history, future, fractions)
    return {
        "ssb": with_total(history.spawners.sum(2)),
        "f": concatenate([f, pooled(history).annual_f(reporting)]) if len(f) > 1 else f,
        "catch": found["catch"],
        "ssb_by_area": history.spawners.sum(0).transpose(1, 0),
        "catch_by_area": found["catch_by_area"],
        "reported": found["reported"],
    }
