"""Penalties on the shapes of curves, and on the last recruits."""

from mas.dynamics.population import Population
from mas.model.schema.curves import Curve
from mas.numerics.functions import log, positive_part
from mas.numerics.graph import ZERO
from mas.parameters.terms import PENALTIES, RECRUITMENT
from mas.processes.recruitment import settlement_shares

TRACE = 1e-100


def penalise_falls(population: Population) -> None:
    """The cube of each fall in the log from one class to the next, averaged over years, seasons,
    areas and groups."""
    parameters = population.parameters
    for curve in parameters.model.spec.walk():
        if isinstance(curve, Curve) and curve.non_decreasing:
            profile = population.biology.profiles(curve)
            values = profile.length if curve.at == "length" else profile.age
            logs = log(values + TRACE)
            fall = positive_part(logs[..., :-1] - logs[..., 1:]) * (values.at[..., 1:] != ZERO)
            weight = curve.non_decreasing * values.shape[-1] / values.size
            parameters.terms.add(PENALTIES, fall * fall * fall, weight)


def hold_last_recruits(population: Population) -> None:
    parameters, years = population.parameters, population.axes.years
    for i, (name, stock) in enumerate(population.stocks.items()):
        if last := stock.recruitment.last_recruits:
            shares = settlement_shares(parameters, name, years).sum((2, 3, 4))
            by_step = population.recruits()[i][:, None] * shares
            logs = log(by_step.reshape(-1)[by_step.at.ravel() != ZERO])
            gaps = logs[-last.steps :] - logs[: -last.steps].mean(0)
            z = parameters.anchors.normal(last.path, gaps, last.sd) / last.sd
            parameters.terms.add(RECRUITMENT, 0.5 * z * z)
