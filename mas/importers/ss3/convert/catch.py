"""Catch, fishing mortality, and fishing before the first year."""

from mas.importers.imported import idle_years
from mas.importers.ss3.convert.context import CATCH, INITIAL_CATCH, Conversion
from mas.importers.ss3.convert.nodes import Json, fixed, present, split, table, unless
from mas.importers.ss3.convert.parameters import parameter
from mas.importers.ss3.convert.values import Link, base_value
from mas.importers.ss3.read.data import DEFAULT_CATCH_SD, EQUILIBRIUM_YEAR, Catch
from mas.importers.ss3.read.dimensions import BYCATCH, Fleet
from mas.importers.ss3.read.fishing import NEVER, POPE, FRate
from mas.model.schema.parameter import POSITIVE, RATE

F_ONSET, PULSE_ONSET = 0.8, 0.9  # the shares of their limits at which those of MAS start to act
SS3_ONSET = 0.95
HIGHEST_EXPLOITATION = 0.999
ADDED_FRACTION = 0.1  # SS3 fits ln(1.1 observed) to ln(predicted + 0.1 observed)


def fishing(ss: Conversion) -> Json:
    settings = ss.control.fishing
    if ignored := ss.data.ignored_catches:
        what = f"{len(ignored)} catch rows are outside the model's years, or not a fishery's,"
        ss.note(f"{what} and are ignored as in SS3; this is the first.", ignored[0].place)
    if repeated := ss.data.repeated_catches:
        what = f"{len(repeated)} catch rows repeat a fleet, year and season,"
        ss.note(f"{what} and are added as in SS3; this is the first.", repeated[0].place)
    limit = settings.limit.values[0]
    if settings.method != POPE:
        return {"max_f": round(SS3_ONSET * limit * max(ss.dimensions.durations) / F_ONSET, 6)}
    highest = min(limit / PULSE_ONSET, HIGHEST_EXPLOITATION)
    if limit > PULSE_ONSET + 1e-9:
        text = f"exploitation is limited from {PULSE_ONSET:g}, where SS3 limits it at {limit:g}."
        ss.note(text, settings.limit.place)
    return {"equation": "pulse", "max_exploitation": round(highest, 6), "within_season": "smooth"}


def catch_and_initial(ss: Conversion, fleet: Fleet) -> Json:
    records = {key: each for key, each in ss.data.catches.items() if key[0] == fleet.number}
    equilibrium = {key[2]: each for key, each in records.items() if key[1] == EQUILIBRIUM_YEAR}
    records = {key: each for key, each in records.items() if key[1] != EQUILIBRIUM_YEAR}
    initial = _initial(ss, fleet, equilibrium) if equilibrium else None
    if not (records or equilibrium):
        return {}
    catch = _catch(ss, fleet, records)
    if "f_parameters" in catch or "catch" in (initial or {}):
        catch["added_fraction"] = ADDED_FRACTION
    return present(catch=catch, initial=initial)


def _catch(ss: Conversion, fleet: Fleet, records: dict[tuple[int, int, int], Catch]) -> Json:
    rates = {key: rate for key, rate in ss.control.fishing.rates.items() if key in records}
    unknown = fleet.kind == BYCATCH  # its catch only says in which steps it fishes
    estimated = _f_parameters(ss, rates)
    is_fitted, rows = bool(estimated) and not unknown, []
    for key, record in records.items():
        _, year, season = key
        is_parameter = bool(estimated) and rates[key].phase < NEVER
        if is_parameter and not unknown and record.sd <= 0:
            record.row.place.fail("this catch is fitted, so its standard error must be positive")
        starts = unknown or (is_parameter and estimated["phase"] == 1)
        rows.append(
            {
                "year": year,
                "season": season,
                "catch": None if unknown else record.amount,
                "sd": (record.sd if record.sd > 0 else DEFAULT_CATCH_SD) if is_fitted else None,
                "f": rates[key].value * ss.dimensions.durations[season - 1] if starts else None,
            }
        )
    sds = {row["sd"] for row in rows}
    shared_sd = next(iter(sds)) if len(sds) == 1 else None
    for year in idle_years({year for _, year, _ in records}, ss.dimensions.last_year):
        rows.append({"year": year, "season": 1, "catch": 0, "sd": shared_sd, "f": None})
    rows.sort(key=lambda row: (row["year"], row["season"]))
    data = table(rows, season=1 if ss.dimensions.seasons == 1 else None, sd=shared_sd, f=None)
    catch: Json = {"data": data} | ({"units": "numbers"} if fleet.in_numbers else {})
    if unknown:
        return catch | {"unknown_sd": None}
    catch |= present(sd=shared_sd) | unless(1, weight=ss.weight(CATCH, fleet.number))
    if line := ss.control.biology.catch_multipliers.get(fleet.number):
        catch |= unless(1, reported_fraction=parameter(ss, line, POSITIVE))
    return catch | unless({}, f_parameters=estimated)


def _f_parameters(ss: Conversion, rates: dict[tuple[int, int, int], FRate]) -> Json:
    """F is solved from catch until its phase. From a par file, it is a parameter from the start."""
    method = ss.control.fishing.method
    free = {key: rate for key, rate in rates.items() if rate.phase < NEVER}
    if any(rate.phase <= 0 for rate in free.values()):
        ss.refuse(method.place, "fixing F by a negative phase")
    phases = {ss.phase(rate.phase) for rate in free.values()}
    if ss.files.par_file and free:
        phases = {1}
    if not any(phases):
        if any(rate.phase == 1 for rate in free.values()):
            text = "with no phase to run SS3 keeps F at its starting value; here it is solved"
            ss.note(f"{text} from catch.", method.place)
        return {}
    if None in phases:
        ss.refuse(method.place, "an F whose phase is beyond the last, beside others that are not,")
    found: Json = {"phase": min(filter(None, phases))}
    if len(free) < len(rates):
        first, last = min(key[1] for key in free), max(key[1] for key in free)
        found["years"] = [first, last]
        if any(first <= key[1] <= last and key not in free for key in rates):
            ss.refuse(method.place, "F as parameters in several separate runs of years")
    return found


def _to_model_year(ss: Conversion, season: int) -> Link:
    """SS3's initial F is for a calendar year or, under Pope's approximation, for its season."""
    durations = ss.dimensions.durations
    if ss.control.fishing.method == POPE:
        return Link(factor=sum(durations) / durations[season - 1])
    return Link(factor=durations[0] if ss.dimensions.seasons_as_years else 1)


def _initial(ss: Conversion, fleet: Fleet, catches: dict[int, Catch]) -> Json:
    lines, seasons = ss.control.fishing.initial, ss.dimensions.seasons
    rates = {
        str(season): base_value(ss, lines[fleet.number, season], RATE, _to_model_year(ss, season))
        if season in catches
        else fixed(0)
        for season in range(1, seasons + 1)
    }
    initial: Json = {"f": split("by_season", rates)}
    weight = ss.weight(INITIAL_CATCH, fleet.number)
    # SS3 does not fit equilibrium catch under Pope's approximation.
    if fleet.kind == BYCATCH or ss.control.fishing.method == POPE or not any(weight):
        return initial
    for catch in catches.values():
        if catch.sd <= 0:
            catch.row.place.fail(
                "equilibrium catch is fitted, so its standard error must be positive"
            )
        if fleet.has_multiplier:
            ss.refuse(catch.row.place, f"equilibrium catch with a catch multiplier ({fleet.name})")
    amounts = {str(season): catch.amount for season, catch in catches.items()}
    sds = {str(season): catch.sd for season, catch in catches.items()}
    initial |= (
        {"catch": amounts, "sd": sds} if seasons > 1 else {"catch": amounts["1"], "sd": sds["1"]}
    )
    return initial | unless(1, weight=weight) | {"root": "any"}
