"""Recruitment by orthogonal polynomials."""

import numpy as np

from mas.importers.mfcl.source import TIME, Json, Source
from mas.importers.mfcl.values import Floats
from mas.model.orthogonal import orthonormal, polynomials

# The parest flags of each level's degree + 1, and of its own first and last constant years.
LEVELS = {
    "mean": (155, 183, 202),
    "season": (217, 206, 212),
    "area": (216, 204, 210),
    "season_area": (218, 208, 214),
}
DEVIATION_FLAGS = {"age": (30, 32, 41, 70, 71, 177, 178), "parest": (149, 398, 400), "region": (1,)}
CLOSE = 1e-3  # in log recruits


def _coefficients(source: Source, spec: Json, recruits: Floats) -> Json:
    """The projection of log recruits [year, season, region] on MAS's orthonormal basis."""
    count = len(source.years)
    years = np.arange(count, dtype=float)
    years = years.clip(spec["constant_first"] - 1, count - spec["constant_last"])
    in_time = polynomials(years, max(spec["degrees"].values()))
    by_season, by_area = (
        orthonormal(np.column_stack([np.ones(n), np.eye(n)[:, 1:]]))[0] for n in recruits.shape[1:]
    )
    logs = np.log(recruits) - np.log(recruits).mean()
    every = np.einsum("ysa,si,aj,yd->ijd", logs, by_season, by_area, in_time, optimize=True)
    kept, values = np.zeros(every.shape), {}
    for level, degree in spec["degrees"].items():
        cells = (slice(1, None) if axis in level else slice(1) for axis in ("season", "area"))
        own = (*cells, slice(int(level == "mean"), degree + 1))
        kept[own] = every[own]
        values[level] = every[own].reshape(-1, every[own].shape[2]).tolist()
    made = np.einsum("ijd,si,aj,yd->ysa", kept, by_season, by_area, in_time, optimize=True)
    if (gap := abs(made - logs).max()) > CLOSE:
        text = f"MAS's polynomials miss the .par file's log recruits by {gap:.2g}; leave out --par"
        source.flags.refuse("parest", 155, text)
    return values


def polynomial(source: Source, recruits: Floats) -> Json:
    flags, frq = source.flags, source.frq
    if not frq.recruits_everywhere:
        flags.refuse("parest", 155, "season-region flags of 0 cannot be carried over")
    if flags.parest(155) < 0:
        flags.refuse("parest", 155, "only a positive degree can be carried over")
    flags.leave(DEVIATION_FLAGS, "recruitment is by polynomials, so this has no effect")
    flags.parest(389)  # the constant that is added to them
    first, last = (max(flags.parest(number), 1) for number in LEVELS["mean"][1:])
    exists = {
        "mean": flags.parest(155) > 1,
        "season": frq.recruitments > 1,
        "area": frq.regions > 1,
    }
    exists["season_area"] = exists["season"] and exists["area"]
    degrees = {}
    for level, (terms, *ends) in LEVELS.items():
        if flags.parest(terms) > len(source.years) - first - last + 2:
            flags.refuse("parest", terms, "there are more terms than years that are not constant")
        elif flags.parest(terms) > 0 and exists[level]:
            degrees[level] = flags.parest(terms) - 1
        for number, usual in zip(ends, (first, last), strict=True):
            if level in degrees and max(flags.parest(number) or usual, 1) != usual:
                flags.note("parest", number, "all levels have the constant years of the year's")
            flags.parest(number)
    flags.age(110)
    flags.note(
        "parest",
        155,
        "the polynomials have a penalty of 0.01 on each squared coefficient, in place of those on "
        f"recruits and their regional shares. The first {first} and last {last} year(s) are alike",
    )
    if not degrees:
        flags.refuse("parest", 155, "constant recruitment cannot be carried over")
        return {}
    spec: Json = {"degrees": degrees, "constant_first": first, "constant_last": last, "phase": TIME}
    if source.use_par:
        spec["values"] = _coefficients(source, spec, recruits)
    return {"deviations": None, "polynomial": spec}
