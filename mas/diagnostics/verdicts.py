"""A verdict on each test of a fit, by the thresholds of docs/diagnostics.md."""

from collections.abc import Iterator

import numpy as np

from mas.inference.record import INTEGRATION
from mas.inference.refit import SAME_OBJECTIVE
from mas.model.problems import first_few, listing
from mas.numerics.correlation import sd_and_correlation
from mas.results.arrays import Arrays, inside, text
from mas.results.result import Result

PASS, CAUTION, FAIL, UNTESTED = "pass", "caution", "fail", "not tested"
HIGH_CORRELATION, SIGNIFICANCE = 0.95, 0.05
RHO_LONG_LIVED, RHO_SHORT_LIVED = (-0.15, 0.20), (-0.22, 0.30)  # Hurtado-Ferro et al. (2015)
FEWEST_PREDICTIONS = 3
CONFLICT = 1.92
Row = tuple[str, str, str, str]  # test, subject, verdict, finding


def verdicts(fit: Result, found: Arrays) -> Arrays:
    rows = [*_convergence(fit), *_residuals(fit)]
    for group, judge in (("jitter", _jitter), ("retro", _retro), ("profile", _profile)):
        own = {path: array.values for path, array in inside(group, found).items()}
        rows += judge(own) if own else [(group, "", UNTESTED, "Left out")]
    names = ("test", "subject", "verdict", "finding")
    return {
        name: text(column, "row")
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }


def _convergence(fit: Result) -> Iterator[Row]:
    gradient, hessian = fit.arrays["rep/max_gradient"], str(fit.attributes["hessian"])
    is_small = gradient.values <= gradient.attrs["tolerance"]
    yield "gradient", "", PASS if is_small else FAIL, f"Largest {float(gradient.values):.1e}"
    verdict = {"positive definite": PASS, "not computed": UNTESTED}.get(hessian, FAIL)
    yield "Hessian", "", verdict, hessian.capitalize()
    on_bound = fit["par/name"][fit["par/at_bound"] != 0]
    finding = listing(on_bound, 3) if on_bound.size else "None is on one"
    yield "bounds", "", CAUTION if on_bound.size else PASS, finding
    if "cov/matrix" in fit:
        correlation = np.triu(sd_and_correlation(fit["cov/matrix"])[1], 1)
        pair = np.unravel_index(np.argmax(abs(correlation)), correlation.shape)
        is_high, names = abs(correlation[pair]) > HIGH_CORRELATION, fit["cov/name"][list(pair)]
        finding = f"Largest {correlation[pair]:+.2f}" + (
            f": {' and '.join(names)}" if is_high else ""
        )
        yield "correlation", "", CAUTION if is_high else PASS, finding


def _residuals(fit: Result) -> Iterator[Row]:
    names = fit["residuals/data_set"].tolist() if "residuals/data_set" in fit else []
    for i, name in enumerate(names):
        if (p := fit["residuals/runs_p"][i]) >= 0:
            yield "runs", name, FAIL if p < SIGNIFICANCE else PASS, f"p = {p:.2g}"
    for i, name in enumerate(names):
        sdnr, limit = fit["residuals/sdnr"][i], fit["residuals/sdnr_limit"][i]
        if sdnr >= 0:
            yield (
                "SDNR",
                name,
                FAIL if sdnr > limit else PASS,
                f"{sdnr:.2f}, against a limit of {limit:.2f}",
            )


def _jitter(found: dict[str, np.ndarray]) -> Iterator[Row]:
    outcome, least = found["outcome"], np.nan_to_num(found["change"]).min()
    same = (outcome == "same").sum()
    finding = f"{same} of {outcome.size} starts reach the fit's optimum"
    if least < -SAME_OBJECTIVE:
        yield "jitter", "", FAIL, f"{finding}; one is {-least:.3g} below it"
    else:
        yield "jitter", "", PASS if 2 * same >= outcome.size else CAUTION, finding


def _retro(found: dict[str, np.ndarray]) -> Iterator[Row]:
    used = found["converged"]
    for stock, rho in zip(found["stock"].tolist(), found["rho_ssb"], strict=True):
        inner, outer = (low <= rho <= high for low, high in (RHO_LONG_LIVED, RHO_SHORT_LIVED))
        verdict = PASS if inner and used.all() else CAUTION if outer or not used.any() else FAIL
        yield (
            "retrospective",
            stock,
            verdict,
            f"Rho of spawning output {rho:+.3f}, from {used.sum()} of {used.size} peels",
        )
    for name, mase, count in zip(
        found["data_set"].tolist(), found["mase"], found["predictions"], strict=True
    ):
        if count:
            verdict = UNTESTED if count < FEWEST_PREDICTIONS else PASS if mase < 1 else CAUTION
            yield "hindcast", name, verdict, f"MASE {mase:.2f}, from {count} predictions"


def _profile(found: dict[str, np.ndarray]) -> Iterator[Row]:
    name, used = str(found["of"]), found["converged"]
    if not used.any():
        yield "profile", name, UNTESTED, "No refit converged"
        return
    if found["rise"][used].min() < -found["tolerance"]:
        yield "profile", name, FAIL, f"A point is {-found['rise'][used].min():.3g} below the fit"
    elif np.isnan(found["lower"] + found["upper"]):
        yield "profile", name, CAUTION, "Its 95% interval is open within 3 standard errors"
    else:
        yield (
            "profile",
            name,
            PASS,
            f"95% interval {float(found['lower']):.4g} to {float(found['upper']):.4g}",
        )
    gain = found["fit_likelihood"] - found["likelihood"][used].min(0)
    pulling = found["component"][(gain > CONFLICT) & (found["component"] != INTEGRATION)]
    finding = (
        f"Over {CONFLICT} better at another value: {first_few(pulling)}"
        if pulling.size
        else "No component is much better at another value"
    )
    yield "conflict", name, CAUTION if pulling.size else PASS, finding
