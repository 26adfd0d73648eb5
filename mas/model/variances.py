"""Which parameters describe the spread or correlation of errors, and not the fishery."""

from mas.model.schema.parameter import Parameter, Prior
from mas.model.schema.section import Section

KEYS = (
    *("sd", "extra_sd", "sd_ratio", "degrees_of_freedom", "dispersion", "fleet_dispersion"),
    *("theta", "concentration", "effective_size", "size_exponent", "share_exponent"),
    "persistence",
)


def variance_paths(sections: dict[str, Section]) -> set[str]:
    """Of all the sections of a model by path, with the parameters that they share."""
    found = [
        child
        for section in sections.values()
        for name, child in section.children()
        if name.partition(".")[0] in KEYS or name.partition(".")[0].endswith("correlation")
    ]
    priors = (section for section in sections.values() if isinstance(section, Prior))
    found += [
        child for prior in priors for key, child in prior.children() if key in ("shape", "rate")
    ]
    paths: set[str] = set()
    while found:
        for part in found.pop().walk():
            if isinstance(part, Parameter) and part.path not in paths:
                paths.add(part.path)
                found += [sections[path] for path in (part.same_as, part.offset_from) if path]
    return paths
