"""Recruitment by orthogonal polynomials, against the years and the other keys."""

from mas.model.checks.variation import check_degree
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import Recruitment


def check_recruit_polynomial(recruitment: Recruitment, model: Model, problems: Problems) -> None:
    spec = recruitment.polynomial
    if spec is None:
        return
    for level, degree in spec.degrees.items():
        check_degree(f"{spec.path}.degrees.{level}", degree, spec, model, problems)
    if spec.degrees.get("mean") == 0:
        problems.error(f"{spec.path}.degrees.mean", "the constant mean is r0; remove this")
    for level in sorted(set(spec.values or ()) - set(spec.degrees)):
        problems.error(f"{spec.path}.values.{level}", 'give this level a degree in "degrees"')
    if recruitment.density_dependence == "area":
        problems.error(spec.path, 'this needs "density_dependence": "stock"')
    if recruitment.deviations and "deviations" not in recruitment.model_fields_set:
        problems.warn(
            spec.path, 'the default annual deviations are estimated too; give "deviations": null'
        )
    shares = {
        "area": list((recruitment.area_shares or {}).values()),
        "season": [each.share for each in recruitment.settlements.values()],
    }
    for name, own in shares.items():
        bases = [base for share in own for base in _bases(share)]
        twin = next((base for base in bases if base.phase), None)
        if name in spec.degrees and twin and spec.phase:
            problems.warn(twin.path, f'the polynomial\'s level "{name}" estimates this too; fix it')


def _bases(parameter: Parameter) -> list[Parameter]:
    parts = [part for _, levels in parameter.splits() for part in levels.values()]
    return [base for part in parts for base in _bases(part)] or [parameter]
