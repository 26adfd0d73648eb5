"""Mean size at age, and studies of single fish."""

import numpy as np

from mas.model.axes import Axes
from mas.model.records import Integers, SizesAtAge, StudyRecords
from mas.model.schema.document import Document
from mas.model.schema.observations import SizeAtAge, Study
from mas.model.scope import Scope
from mas.model.tables import samples as sampling
from mas.model.tables.frame import NO_NAME, Frame, ranks, spans

STUDY_COLUMNS = {
    "growth_study": ("age", "length"),
    "maturity_study": ("age", "mature"),
    "fecundity_study": ("length", "fecundity"),
    "length_weight_study": ("length", "weight"),
}


def read_sizes_at_age(frame: Frame, data_set: SizeAtAge, spec: Document, axes: Axes) -> SizesAtAge:
    frame.expect(
        [*sampling.time_columns(axes), "age", "value", "sample_size"],
        [*sampling.SAMPLE_COLUMNS, "sex", "ageing_error"],
    )
    sampling.select_fleet(frame, data_set, axes)
    samples = sampling.read_samples(frame, data_set, spec, axes)
    bins = np.array(data_set.bins or axes.ages, dtype=float)
    age = frame.numbers("age", needed=True)
    frame.reject(
        ~np.isin(age, bins) & ~np.isnan(age),
        lambda i: f'age {age[i]:g} is not the lower edge of a bin ({spans(bins)}); see "bins"',
    )
    value, size = frame.numbers("value"), frame.numbers("sample_size", lowest=0)
    sampling.unfit_empty(frame, samples, np.isnan(value) | (size == 0), "no fish were measured")
    frame.reject(samples.fit & (value <= 0), "a mean size must be above 0; empty it if unknown")
    frame.reject(samples.fit & np.isnan(size), "sample_size is empty; give a number")
    sex = sampling.read_sexes(frame, axes)
    ageing = sampling.read_ageing_errors(frame, data_set.ageing_error, spec)
    frame.settle()
    record = ranks(*sampling.sample_keys(frame, samples), ageing, sex, age)
    frame.reject_repeats(record, 'time, sex and age; keep one, or label them in a column "sample"')
    frame.settle()
    order = np.argsort(record)
    return SizesAtAge(
        **sampling.take(samples, order),
        bins=bins,
        bin=np.searchsorted(bins, age[order]).astype(np.int64),
        sex=sex[order],
        value=value[order],
        sample_size=np.nan_to_num(size[order]),
        ageing_error=ageing[order],
    )


def read_study(frame: Frame, study: Study, spec: Document, axes: Axes) -> StudyRecords:
    x_column, value_column = STUDY_COLUMNS[study.kind]
    maturity = study.kind == "maturity_study"
    if maturity and "length" in frame and "age" not in frame:
        x_column = "length"
    elif study.kind == "fecundity_study" and "age" in frame and "length" not in frame:
        x_column = "age"
    optional = ["stock", "year", "area", "sex", "morph", "fit", *["examined"] * maturity]
    frame.expect([x_column, value_column], optional)
    frame.select("stock", study.stock or "", axes.stocks)
    scope = Scope.of(f"stocks.{study.stock}", spec, axes)
    year = np.nan_to_num(frame.within_years(axes.years, needed=False), nan=axes.years[0])
    habitat = [name for name in spec.stocks[scope.stocks[0]].areas or [] if name in axes.areas]
    positions = np.array([axes.areas.index(name) for name in habitat] or [0])
    area = positions[frame.names("area", habitat).clip(0)]
    group = _groups(frame, study, scope)
    fit, unstated = frame.flags("fit")
    x = frame.numbers(x_column, needed=True, lowest=0)
    value = frame.numbers(value_column, needed=True, lowest=0)
    examined = np.nan_to_num(frame.numbers("examined", "examined" in frame, lowest=0), nan=1.0)
    if maturity:
        frame.reject(value > examined, 'more are mature than were examined; see column "examined"')
    else:
        frame.reject(value == 0, f"{value_column} must be above 0")
    frame.reject((x == 0) & (x_column == "length"), "length must be above 0")
    frame.settle()
    order = np.lexsort((examined, value, x, group, area, year))
    return StudyRecords(
        year=year[order].astype(np.int64),
        area=area[order],
        group=group[order],
        fit=(fit | unstated)[order],
        x_is_length=x_column == "length",
        x=x[order],
        value=value[order],
        examined=examined[order],
    )


def _groups(frame: Frame, study: Study, scope: Scope) -> Integers:
    sexes, morphs = scope.levels("sex"), scope.levels("morph")
    sex, morph = frame.names("sex", sexes), frame.names("morph", morphs)
    if len(sexes) == 2 and study.kind in ("growth_study", "length_weight_study"):
        frame.doubt(sex == NO_NAME, "no sex is given, so the fish is taken to be female")
    if len(morphs) > 1:
        frame.doubt(morph == NO_NAME, f'no morph is given, so it is taken to be "{morphs[0]}"')
    labels = [(group.stock, group.sex, group.morph) for group in scope.axes.groups]
    first = np.array([[labels.index((study.stock, s, m)) for m in morphs] for s in sexes])  # type: ignore[arg-type]
    return first[sex.clip(0), morph.clip(0)]
