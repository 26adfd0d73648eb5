"""Catch, indices, discards and mean sizes: one number a record."""

import numpy as np

from mas.model.axes import Axes
from mas.model.records import ALL_AREAS, CatchRecords, Flags, Floats, Series
from mas.model.schema.document import Document
from mas.model.schema.fleet import Catch, Errors
from mas.model.schema.observations import Discards, Index, MeanSize
from mas.model.scope import Scope
from mas.model.tables import samples as sampling
from mas.model.tables.frame import Frame, ranks, spans
from mas.model.tables.units import doubt_units, doubt_yearly_totals

CATCH_ERROR = 0.01
LOG_FORMS = ("lognormal", "lognormal_mean", "log_student_t", "log_cauchy")
CV_FORMS = ("normal_cv", "gamma")
POSITIVE_FORMS = (*LOG_FORMS, "gamma")


def read_catch(frame: Frame, catch: Catch, spec: Document, axes: Axes) -> CatchRecords:
    fleet = catch.path.split(".")[1]
    has_effort = spec.fleets[fleet].effort is not None
    frame.expect(
        [*sampling.time_columns(axes), "catch", *["effort"] * has_effort],
        ["fleet", "season", "area", "sd", "cv", "f", "effort", "effort_weight"],
    )
    frame.select("fleet", fleet, axes.fleets)
    year, season, area = sampling.read_steps(frame, Scope.of(catch.path, spec, axes))
    amount, f = frame.numbers("catch", lowest=0), frame.numbers("f", lowest=0)
    effort, effort_weight = _effort(frame, fleet, has_effort, amount)
    amount[effort == 0] = 0
    sd = _dispersion(frame, catch, amount, amount > 0, CATCH_ERROR)
    if not (catch.f_parameters or has_effort):
        stated = (frame.numbers("sd") > 0) | (frame.numbers("cv") > 0) | bool(catch.sd or catch.cv)
        frame.doubt(
            stated & (amount > 0),
            f'F is solved to take the catch of "{fleet}" exactly, so its sd or cv has no effect; '
            'add "f_parameters" to fit it with error',
        )
    frame.settle()
    record, step = ranks(year, season, area), ranks(year, season)
    frame.reject_repeats(record, "year, season and area; add them up in one row")
    frame.reject(
        (area == ALL_AREAS) & np.isin(step, step[area != ALL_AREAS]),
        "this row has no area, but another of its year and season has; name one in all or none",
    )
    frame.settle()
    if year.size and (absent := set(range(year.min(), year.max())) - set(year.tolist())):
        frame.warn(
            f'fleet "{fleet}" has no row for {spans(list(absent))}, so it does not fish then; '
            "give 0 to say so, or an empty catch if it is unknown"
        )
    if year.size and year.max() < axes.years[-1] and amount[year == year.max()].any():
        frame.warn(
            f'fleet "{fleet}" has no row after {year.max()}, so it does not fish from then to '
            f"{axes.years[-1]}; add the catches, or a catch of 0 in {year.max() + 1} if it closed"
        )
    unknown = np.isnan(amount) & np.isnan(effort)
    frame.doubt(unknown, "catch is empty, so it is unknown and estimated; 0 means none")
    if not doubt_units(frame, "catch", amount, year, ranks(area, season)):
        doubt_yearly_totals(frame, amount, year)
    order = np.argsort(record)
    sd = np.where(sd > 0, sd, CATCH_ERROR)  # left only where the catch is zero or unknown
    columns = (year, season, area, amount, sd, f, effort, effort_weight)
    return CatchRecords(*(column[order] for column in columns))  # type: ignore[arg-type]


def _effort(frame: Frame, fleet: str, is_used: bool, amount: Floats) -> tuple[Floats, Floats]:
    """Effort, and the weight of its deviation."""
    effort, weight = frame.numbers("effort", lowest=0), frame.numbers("effort_weight", lowest=0)
    if not is_used:
        frame.doubt(effort > 0, f'effort is not used unless fleet "{fleet}" has the key "effort"')
        return np.full(len(frame), np.nan), np.ones(len(frame))
    if len(frame) and not (effort > 0).any():
        frame.error(f'no row of fleet "{fleet}" has effort; add some, or remove its key "effort"')
    frame.reject((effort == 0) & (amount > 0), "there is catch but no effort; empty the effort")
    frame.reject(weight == 0, "effort_weight is 0; to leave F free, empty the effort")
    frame.doubt((effort > 0) & (amount == 0), "catch is 0, so there is no fishing despite effort")
    return effort, np.nan_to_num(weight, nan=1.0)


def read_series(
    frame: Frame, data_set: Index | Discards | MeanSize, spec: Document, axes: Axes
) -> Series:
    frame.expect([*sampling.time_columns(axes), "value"], [*sampling.SAMPLE_COLUMNS, "sd", "cv"])
    sampling.select_fleet(frame, data_set, axes)
    samples = sampling.read_samples(frame, data_set, spec, axes)
    value = frame.numbers("value")
    sampling.unfit_empty(frame, samples, np.isnan(value), "value is empty")
    _check_values(frame, data_set, value, samples.fit)
    sd = _dispersion(frame, data_set, value, samples.fit)
    frame.settle()
    record = ranks(*sampling.sample_keys(frame, samples))
    frame.reject_repeats(record, 'time and area; keep one, or label them in a column "sample"')
    frame.settle()
    order = np.argsort(record)
    if data_set.measure != "recruitment_deviation":
        doubt_units(frame, "value", value, record, ranks(samples.area, samples.season))
    return Series(**sampling.take(samples, order), value=value[order], sd=sd[order])


def _check_values(
    frame: Frame, data_set: Index | Discards | MeanSize, value: Floats, fit: Flags
) -> None:
    likelihood = data_set.likelihood
    if likelihood in (*POSITIVE_FORMS, "exponential"):
        frame.reject(
            fit & ((value <= 0) if likelihood in POSITIVE_FORMS else (value < 0)),
            lambda i: (
                f"value is {value[i]:g}, which a {likelihood} likelihood cannot fit; set "
                'fit to false in this row, or use "likelihood": "normal"'
            ),
        )
    elif data_set.measure != "recruitment_deviation":
        frame.doubt(fit & (value < 0), lambda i: f"value is negative ({value[i]:g})")
    if data_set.measure.endswith("_fraction"):
        frame.doubt(value > 1, lambda i: f"a fraction of {value[i]:g} is above 1; a percentage?")


def _dispersion(
    frame: Frame, errors: Errors, value: Floats, fit: Flags, default: float | None = None
) -> Floats:
    """The likelihood's own dispersion: from the row, else the data set, else `default`."""
    sd, cv = frame.numbers("sd", lowest=0), frame.numbers("cv", lowest=0)
    frame.reject(~np.isnan(sd) & ~np.isnan(cv), "both sd and cv are given; keep one")
    unstated = np.isnan(sd) & np.isnan(cv)
    if errors.likelihood == "exponential":
        frame.doubt(~unstated, "the exponential likelihood has a CV of 1; sd and cv are not used")
        return np.ones(len(frame))
    on_log = errors.likelihood in LOG_FORMS
    if errors.sd or errors.cv:
        (sd if errors.sd else cv)[unstated] = errors.sd or errors.cv
    elif default:
        (sd if on_log else cv)[unstated] = default
    elif unstated.all() and fit.any():
        frame.error('give sd or cv, in a column or as a key of the data set, such as "cv": 0.2')
    else:
        frame.reject(unstated & fit, "give sd or cv, in a column or as a key of the data set")
    frame.doubt(cv > 5, lambda i: f"a CV of {cv[i]:g} is very large; 30% is written 0.3")
    with np.errstate(all="ignore"):
        if on_log:
            frame.doubt(
                sd > 3, lambda i: f"an sd of {sd[i]:g} is very large; it is that of the log"
            )
            result = np.where(np.isnan(sd), np.sqrt(np.log1p(cv**2)), sd)
        elif errors.likelihood in CV_FORMS:
            result = np.where(np.isnan(cv), sd / np.abs(value), cv)
        else:
            result = np.where(np.isnan(sd), cv * np.abs(value), sd)
    zero = (result == 0) & (getattr(errors, "extra_sd", None) is None)
    frame.reject(fit & zero, "the standard deviation comes to 0; give an sd above 0")
    frame.reject(fit & np.isinf(result), "sd over value is no CV here; give cv")
    return np.where(np.isinf(result), np.nan, result)
