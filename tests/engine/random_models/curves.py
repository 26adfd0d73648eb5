"""Random curves and other profiles."""

from itertools import pairwise, product

from random_models.draws import table

SMOOTH = ("logistic", "double_logistic", "double_gaussian", "double_normal", "thompson")
SMOOTH += ("normal_ogive",)
FORMS = (*SMOOTH, "free", "random_walk", "breakpoints", "spline", "range", "constant", "type_ii")


def age_table(d, low, high, by):
    """Values by age, with some of the other axes."""
    axes = {"year": d.years} | {axis: levels for axis, levels in by.items() if axis != "age"}
    axes = {axis: levels for axis, levels in axes.items() if len(levels) > 1 and d.maybe()}
    ages = by["age"]
    rows = [[*labels, *d.numbers(low, high, len(ages))] for labels in product(*axes.values())]
    return table([*axes, *map(str, ages)], rows)


def profile(d, low, high, by, lengths=False):
    """A parameter, a table or a curve, roughly within low and high."""
    kind = d.pick("parameter", "table", "curve")
    if kind == "parameter":
        return d.parameter(low, high, by=by)
    if kind == "table":
        return age_table(d, low, high, by)
    shape = curve(d, by, lengths and d.maybe(0.5), d.pick(*SMOOTH, "breakpoints"), plain=True)
    inner = {axis: levels for axis, levels in by.items() if axis != "age"}
    floor = d.parameter(low, 1.1 * low, "real", inner)
    return shape | {"floor": floor, "height": d.parameter(0.8 * high, high, by=inner)}


def curve(d, by, at_length, form=None, plain=False):
    """A curve that is mostly within 0 and 1, and above 0 in the middle classes."""
    ages, by = by["age"], {axis: levels for axis, levels in by.items() if axis != "age"}
    start, span = (10, 50) if at_length else (ages[0], ages[-1] - ages[0])
    at = "length" if at_length else d.pick("age", "age", "age" if d.in_seasons else "exact_age")
    form = form or d.pick(*FORMS, *["at_length"] * at_length)

    def x(share):
        return round(start + share * span + 0.013, 3)

    def p(low, high, kind="positive", unit=1):
        return d.parameter(low * unit, high * unit, kind, by)

    def place(low, high):
        return p(x(low), x(high), "real")

    keys = {"form": form, "at": at} | _form_keys(d, form, at, ages, span, x, p, place)
    if plain:
        return keys
    chance = d.rich / 2
    keys |= d.some(
        chance,
        constant_above=x(0.8),
        floor=lambda: p(0.02, 0.1, "real"),
        height=lambda: p(0.7, 0.9),
        zero_below=x(0.05),
        zero_above=x(0.95),
    )
    if d.maybe(chance):
        positive = form not in ("range", "free", "type_ii")
        keys["normalise"] = d.pick("maximum", "none", *["geometric_mean"] * positive)
        if keys["normalise"] != "none":
            keys |= d.some(0.5, normalise_over=[x(0.3), x(0.85)])
    if at != "exact_age" and d.maybe(chance):
        keys["deviations"] = _deviations(d, at_length, ages)
    return keys


def _form_keys(d, form, at, ages, span, x, p, place):
    width = {"width": p(0.1, 0.2, unit=span)}
    slope = {"slope": p(5, 9, unit=1 / span)}
    knots = {str(x(share)): p(0.4, 0.8) for share in d.pick((0.7, 0.1), (0.1, 0.4, 0.65, 0.9))}
    spans = ["8-22", "30-38", "44-"] if at == "length" else [f"{ages[1]}", f"{ages[2]}-{ages[3]}"]
    each = {"range": [ages[1], ages[3]]} if at == "age" and d.maybe() else None
    spans = [f"{ages[1]}-{ages[1] + 1.9}", f"{ages[3]}-"] if at == "exact_age" else spans
    match form:
        case "logistic":
            others = {"x95": place(0.6, 0.8)}, {"to_95": p(0.3, 0.5, unit=span)}
            return {"x50": place(0.2, 0.4)} | d.pick(width, slope, *others)
        case "double_logistic":
            fall = {"descending_x50": place(0.7, 0.9), "descending_slope": p(3, 6, unit=1 / span)}
            return {"x50": place(0.2, 0.4)} | slope | fall
        case "double_gaussian":
            rise = {"peak": place(0.3, 0.5), "ascending_sd": p(0.2, 0.3, unit=span)}
            fall = {"descending_sd": p(0.2, 0.4, unit=span), "plateau": p(0.1, 0.2, unit=span)}
            return rise | d.pick({}, fall, fall)
        case "double_normal":
            keys = {"peak": place(0.35, 0.45), "plateau": p(0.1, 0.3, "share")}
            keys |= {f"{a}scending_width": p(0.1, 0.2, unit=span**2) for a in ("a", "de")}
            keys |= d.some(0.5, initial=p(0.05, 0.2), final=p(0.2, 0.6), top=p(0.7, 0.9))
            keys |= d.some(0.3, first=x(0.1), last=x(0.95), gap=0.07 * span)
            if "final" in keys:
                keys |= d.some(0.4, final_at=x(1.35), final_relative_to_top=True)
            return keys
        case "thompson":
            position = d.pick({"x50": place(0.2, 0.4)}, {"peak": place(0.4, 0.6)})
            return position | d.pick(width, slope) | {"dome": p(0.1, 0.4, "share")}
        case "normal_ogive":
            keys = {"x50": place(0.2, 0.4), "sd": p(0.2, 0.3, unit=span)}
            return keys | d.some(0.4, between=[x(-0.6), x(1.5)])
        case "free":
            values = {"values": {span: p(0.3, 0.9) for span in spans}}
            return (each | {"per_age": p(0.3, 0.9)} if each else values) | d.some(top_odds=9)
        case "random_walk":
            steps = {"steps": {span: p(-0.4, 0.7, "real") for span in spans}}
            return each | {"per_age": p(0.1, 0.7, "real")} if each else steps
        case "breakpoints":
            return {"values": knots, "log": d.maybe(0.5)}
        case "spline":
            ends = {f"{end}_slope": p(-0.5, 0.5, "real", 1 / span) for end in ("first", "last")}
            return {"values": knots} | d.some(0.4, **ends, knot_mean=p(0.3, 0.6))
        case "type_ii":
            return {"x50": p(0.2, 0.4, unit=span)}
        case "range":
            return {"range": [x(0.15), x(0.9)]}
        case "at_length":
            return {"values": d.numbers(0.1, 1, len(d.lengths))}
    return {}


def _deviations(d, at_length, ages):
    span, count = ([17, 35], 3) if at_length else ([ages[1], ages[3]], 3)
    if at_length:
        edges = d.lengths
        count = sum(17 <= (a + b) / 2 <= 35 for a, b in pairwise(edges))

    def correlation():
        return d.parameter(0.1, 0.5, "real", varies=False)

    return {
        "years": [2002, 2003],
        "range": span,
        "sd": d.parameter(0.1, 0.2, by={} if at_length else {"age": ages[1:4]}, varies=False),
        "before": d.pick("none", "nearest", "mean"),
        "after": d.pick("none", "nearest", "mean"),
        "values": [d.numbers(-0.1, 0.1, count) for _ in range(2)],
    } | d.some(
        0.5, year_correlation=correlation, bin_correlation=correlation, bounds=[-3, 3], phase=2
    )
