"""The evidence that a fit has converged, and its objective."""

from mas.report.blocks import Blocks, Table, fixed, number
from mas.report.source import Source


def blocks(source: Source) -> Blocks:
    yield _checks(source)
    parts = zip(source.names("rep/component"), source["rep/likelihood"].tolist(), strict=True)
    rows = [(name, fixed(value, ",.3f")) for name, value in parts if round(value, 3) != 0]
    rows.append(("Total", fixed(float(source["rep/objective"]), ",.3f")))
    caption = "The objective by component, after weighting. Components that are zero are left out."
    yield Table(caption, ("Component", "Negative log likelihood"), rows, folded=len(rows) > 60)
    if "phases/phase" in source:
        forms = {"phase": "", "stop": "", "parameters": ",", "iterations": ","}
        forms |= {"objective": ",.3f", "max_gradient": ".1e"}
        columns = [[format(v, f) for v in source[f"phases/{k}"].tolist()] for k, f in forms.items()]
        caption = "The phases of estimation. Those before the last have a looser goal."
        header = ("Phase", "Goal", "Parameters", "Iterations", "Objective", "Largest gradient")
        yield Table(caption, header, list(zip(*columns, strict=True)), left=2)


def _checks(source: Source) -> Table:
    given, limit = source.result.attributes, source.spec.analysis.estimation.max_gradient
    gradient, bounded = float(source["rep/max_gradient"]), int((source["par/at_bound"] != 0).sum())
    checks = [
        (f"Largest gradient (limit {limit:g})", fixed(gradient, ".2e"), not gradient <= limit),
        ("Hessian", str(given["hessian"]), given["hessian"] != "positive definite"),
        ("Parameters estimated", f"{int(source['par/estimated'].sum()):,}", False),
        ("Parameters on a bound", str(bounded), bounded > 0),
    ]
    if count := int(source["par/random"].sum()):
        method = "REML" if given["method"] == "reml" else "Laplace approximation"
        checks.insert(3, (f"Of them, integrated out ({method})", f"{count:,}", False))
    if "cov/matrix" in source:
        condition = float(source.result.arrays["cov/matrix"].attrs.get("condition_number", "nan"))
        checks.append(("Condition number", number(condition, 3), False))
    checks += [(k.capitalize(), str(given[k]), False) for k in ("start", "jitter") if k in given]
    return Table(
        "Checks of convergence. The gradient is projected, and on the estimation scale.",
        ("Check", "Result"),
        [check[:2] for check in checks],
        flagged={row for row, check in enumerate(checks) if check[2]},
    )
