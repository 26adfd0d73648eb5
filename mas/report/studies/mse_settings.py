"""The file of an evaluation, in words."""

from mas.model.schema import procedures as kinds
from mas.model.schema.operating_model import OperatingModel, World
from mas.model.schema.section import Section
from mas.report.blocks import Blocks, Note, words
from mas.report.studies.mse_view import View
from mas.report.wording import POINTS, given_keys, harvest_words, level_words, plain, sentence

KINDS = {
    "constant": "A constant harvest",
    "perfect": "Sees the true stock",
    "shortcut": "Sees the true stock times a random error",
    "index": "Follows an index",
    "assessment": "Refits an assessment",
    "function": "A Python function",
    "by_region": "Each region has a procedure of its own",
}
PARAMETERS = {
    "estimates": "Every simulation has the same parameters.",
    "draws": "Each simulation has a posterior or bootstrap draw of the parameters, or failing "
    "those one from their covariance.",
    "covariance": "Each simulation draws its parameters from their covariance.",
}


def levels(view: View) -> str:
    own, point = view.spec.performance, view.status_point
    points = {**POINTS, None: POINTS[point] if point else "the operating model's status point"}
    limit, target = (level_words(each.share, each.of, points) for each in (own.limit, own.target))
    return (
        f"The limit is {limit}, and the target is {target}. "
        f"Overfishing is F above that at {points[own.limit_f]}."
    )


def _procedure(own: kinds.Procedure | kinds.ByRegion) -> str:
    kind = KINDS[getattr(own, "kind", "")]
    sentences = [
        sentence(kind, given_keys(own, "kind", "like", "harvest", "distribution", "parts"))
    ]
    if isinstance(own, kinds.ByRegion):
        sentences += [f"In {name}: {_procedure(part)}" for name, part in own.parts.items()]
    else:
        sentences += harvest_words(own.harvest, POINTS, isinstance(own, kinds.IndexRule))
        if own.distribution:
            sentences.append(f"The limit is distributed by {given_keys(own.distribution)}.")
    return " ".join(sentences)


def _operating_model(own: OperatingModel, share: float) -> str:
    text = own.model + ", at its starting values" * (not own.fit)
    text += f", weight {share:.3g}" * (share < 1)
    sentences = [sentence(text, plain(own.set)), PARAMETERS[own.parameters]]
    for name, field in World.model_fields.items():
        value = getattr(own, name)
        is_given = value.model_fields_set if isinstance(value, Section) else value != field.default
        if is_given and name != "parameters":
            sentences.append(f"{words(name).capitalize()}: {plain(value)}.")
    return " ".join(sentences)


def settings(view: View) -> Blocks:
    spec = view.spec
    if spec.metadata.description:
        yield Note(spec.metadata.description)
    total = sum(own.weight for own in spec.operating_models.values())
    models = spec.operating_models.items()
    yield Note(
        "Operating models, which are taken for the truth. Units are those of the first.",
        items=[f"{name}: {_operating_model(own, own.weight / total)}" for name, own in models],
    )
    yield Note(
        "Procedures. All meet the same random numbers.",
        items=[f"{name}: {_procedure(own)}" for name, own in spec.procedures.items()],
    )
    if assessments := spec.assessments.items():
        items = [
            f"{name}: {sentence(own.model, given_keys(own, 'model'))}" for name, own in assessments
        ]
        yield Note("Assessments.", items=items)
    regions = spec.performance.regions
    grouped = "; ".join(f"{name} is {plain(areas)}" for name, areas in regions.items())
    yield Note(levels(view) + f" Regions: {grouped}." * bool(regions))
