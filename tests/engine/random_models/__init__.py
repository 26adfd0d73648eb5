"""Seeded random models that between them use every key of the model file that the engine reads."""

from mas.model.load import from_document
from random_models.draws import Draws
from random_models.fleets import fleet
from random_models.observations import observations
from random_models.priors import add_hierarchies
from random_models.stocks import stock, survival_deviations

PULSE_OPTIONS = {"max_exploitation": 0.8, "limit": "proportional", "within_season": "smooth"}


def random_document(seed):
    d = Draws(seed)
    document = {"domain": d.domain, "environment": d.environment}
    document["stocks"] = {name: stock(d, name) for name in d.stocks}
    document["fishing"] = {"equation": d.equation} | (
        d.some(max_f=3) if d.equation == "baranov" else d.some(0.4, **PULSE_OPTIONS)
    )
    fleets = document["fleets"] = {}
    for name in ["trawl", "survey", "line"][: d.pick(2, 3)]:
        fleets[name] = fleet(d, name, fleets)
    document |= observations(d, document)
    document["analysis"] = {"reporting": _reporting(d), "estimation": _estimation(d)}
    document["analysis"]["reference_points"] = None
    for name, keys in document["stocks"].items():
        keys |= d.some(survival_deviations=survival_deviations(d, name, keys["recruitment"]))
    add_hierarchies(document, seed)
    return document


def random_model(seed):
    return from_document(random_document(seed))


def _reporting(d):
    form = d.pick("apical", "mean", "weighted_mean", "exploitation", "exploitation_numbers", "sum")
    ages = {"f_ages": [d.ages[1], d.ages[3]]} if "mean" in form else {}
    return {"f": form} | ages | d.some(summary_age=d.ages[2])


def _estimation(d):
    estimation = d.some(prior_weight=d.weight(), deviation_weight=d.weight())
    if d.maybe():
        target = {"year": d.years[1], "value": 0.2, "weight": d.weight()}
        estimation["f_penalty"] = _reporting(d) | target
    if d.maybe():
        prior = {
            "parameters": ["stocks.a.recruitment.r0", "stocks.a.recruitment.settlements.one.share"],
            "mean": [7, 0.5],
            "covariance": [[1, 0.2], [0.2, 0.5]],
            "scale": "log",
        }
        linear = {"mean": [1000, 1], "covariance": [[1e6, 200], [200, 0.5]], "scale": "linear"}
        estimation["joint_priors"] = {"both": prior | d.pick({}, linear)}
    return estimation
