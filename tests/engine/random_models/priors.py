"""More forms for the priors of a finished random model, and parameters for their numbers."""

import numpy as np


def _with_priors(node):
    if isinstance(node, dict):
        if "prior" in node and "bounds" in node:
            yield node
        for child in node.values():
            yield from _with_priors(child)


def add_hierarchies(document, seed):
    rng, named = np.random.default_rng([seed, 1]), {}

    def number(value, **keys):
        free = {"value": value, "phase": 3} | keys
        kind = rng.integers(4)
        if kind == 3:
            name = f"h{len(named)}"
            named[name] = free
            return {"same_as": f"hyperparameters.{name}"}
        return [value, {"value": value}, free][kind]

    def spread(value):
        hyperpriors = [
            {"form": "inverse_gamma", "shape": number(3.0), "rate": number(2 * value)},
            {"form": "gamma", "mean": number(value), "sd": number(value / 2)},
            {"form": "exponential", "mean": number(value)},
            {"form": "cauchy", "median": 0, "sd": number(value)},
        ]
        prior = hyperpriors[rng.integers(4)]
        # A hyperparameter has no role to keep it above zero, which an exponential prior needs.
        bounds = {"bounds": [0, None]} if prior["form"] == "exponential" else {}
        return number(value, prior=prior, **bounds)

    for parameter in list(_with_priors(document)):
        old, (lower, upper) = parameter["prior"], parameter["bounds"]
        if rng.random() < 0.3:
            continue
        if old["form"] == "normal":
            new = {"form": "normal", "mean": number(old["mean"]), "sd": spread(old["sd"])}
        elif old["form"] == "lognormal":
            new = {"form": "lognormal", "median": number(old["median"]), "sd": spread(old["sd"])}
        elif old["form"] == "beta":
            near = [old["mean"] - old["sd"], old["mean"] + old["sd"]]
            new = {"form": "beta", "mean": number(old["mean"], bounds=near)}
            new |= {"sd": old["sd"]} if rng.random() < 0.5 else {"concentration": spread(6.0)}
        elif old["form"] == "symmetric_beta":
            new = {"form": "symmetric_beta", "shape": number(old["shape"])}
        elif old["form"] == "gamma":
            new = {"form": "exponential", "mean": number(old["mean"])}
        else:
            new = {"form": "student_t", "degrees_of_freedom": 4.5, "median": number(upper)}
            new["sd"], old["scale"] = spread(upper - lower), "linear"
        parameter["prior"] = new | {"scale": old["scale"]}
    text = str([document, named])
    while unused := [name for name in named if f"hyperparameters.{name}'" not in text]:
        named = {name: free for name, free in named.items() if name not in unused}
        text = str([document, named])
    if named:
        document["hyperparameters"] = named
