"""The Atlantic bluefin model: what its fit and report cost, and how well it fits."""

import tempfile
from pathlib import Path

import commands
import numpy as np

import mas

MODEL = Path(__file__).resolve().parent / "models" / "bluefin.json"


def measure():
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder) / "fit.h5"
        commands.measure(commands.MAS, "fit", MODEL, "-o", result, "--evaluate")  # compiles
        cost = commands.measure(commands.MAS, "fit", MODEL, "-o", result)
        report = commands.measure(commands.MAS, "report", result, "-o", Path(folder) / "fit.html")
        fit = mas.read(result)
    return {
        "Parameters": int(fit["par/estimated"].sum()),
        "Hessian": fit.attributes["hessian"],
        "Fit with Hessian and reference points, s": cost.seconds,
        "Its peak memory, MB": cost.megabytes,
        "Report, s": report.seconds,
        "Report's peak memory, MB": report.megabytes,
        **quality(fit),
    }


def quality(fit):
    facts = {}
    for stock, ssb, se in zip(fit["rep/stock"], fit["rep/ssb"], fit["rep/ssb_se"], strict=True):
        facts[f"{stock}: last spawning biomass, t"] = float(ssb[-1])
        facts[f"{stock}: its CV"] = float(se[-1] / ssb[-1])
    for name, data_set in fit.document["observations"].items():
        observed, predicted = (fit[f"obs/{name}/{key}"] for key in ("observed", "predicted"))
        if observed.ndim == 1:
            spread = np.sqrt(np.mean(fit[f"obs/{name}/residual"] ** 2))
            facts[f"{name}: root mean square of standardised residuals"] = float(spread)
            continue
        size = fit[f"obs/{name}/sample_size"]
        excess = (observed - predicted)[:, 0] * size[:, None] / size.sum()
        is_pooled = data_set["kind"] == "length_composition"
        label = "pooled share in the wrong bin" if is_pooled else "share in the wrong area"
        facts[f"{name}: {label}"] = float(abs(excess.sum(0) if is_pooled else excess).sum() / 2)
    return facts
