"""Read what values a plan over time: its assumptions, forecasts, leases and young branches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..domain.assumptions import DEFAULT_CURVE, Assumptions
from ..domain.network import CATCHMENT, Costs, Network
from ..domain.sites import Sites
from ..domain.value import Rents
from ..errors import InputError, some
from ..frames.layer import Layers
from ..geo.distance_table import CUT, DistanceTable
from ..geo.space import Space
from ..parameters.network import Schedule
from ..parameters.settings import Settings
from ..parameters.valuing import MarketModel, Money
from ..progress import Progress
from ..text import counted
from .costs import UNLIKE, read_horizon, typical
from .lengths import read_retention
from .years import read_years

LONGEST_HORIZON = 1000  # years, each of which has its own cash flow


def read_assumptions(layers: Layers, settings: Settings, progress: Progress) -> Assumptions:
    """The assumptions, with new business in the unit of the costs."""
    field, margin = settings[Money.deposit_field], settings[Money.margin]
    typed, assumed = settings[Money.retention], _over_time(settings)
    new_business = settings[Money.new_business] * (settings[Money.deposit_unit] or 1.0)
    forecast = settings[Money.candidate_deposit_field]
    if new_business and forecast:
        raise InputError(
            "NEW_BUSINESS and CANDIDATE_DEPOSIT_FIELD both say what new sites win, so it would "
            "count twice. Give NEW_BUSINESS=0 to use the forecast, or leave "
            "CANDIDATE_DEPOSIT_FIELD out."
        )
    rivals = "COMPETITORS" in layers or settings[MarketModel.outside_distance] is not None
    if new_business and not rivals:
        raise InputError("NEW_BUSINESS is won from rivals. Give COMPETITORS or OUTSIDE_DISTANCE.")
    retention = read_retention(typed, settings) if typed else DEFAULT_CURVE
    if not (field or new_business or forecast):
        if typed or margin is not None:
            progress.warn("MARGIN and RETENTION count only with DEPOSIT_FIELD. Give it too.")
        return assumed
    if margin is not None and margin > 1:
        raise InputError(
            f"MARGIN is {margin:g}, so a year's income would exceed the deposits. It is a share: "
            f"for {margin:g} % write {margin / 100:g}."
        )
    if margin is not None and assumed.horizon is None:
        progress.warn("VALUE_GAIN needs HORIZON_YEARS as well as MARGIN, so it is left empty.")
    elif margin is not None and settings[Money.after_horizon] == "continue":
        if not assumed.discount_rate:
            raise InputError(
                "With AFTER_HORIZON=continue the value counts every year to come, which needs a "
                "DISCOUNT_RATE above 0. Give one, such as DISCOUNT_RATE=0.08, or give "
                "AFTER_HORIZON=stop to count only the HORIZON_YEARS."
            )
        assumed = replace(assumed, endless=True)
    if not field:
        progress.warn("With no DEPOSIT_FIELD, a closure loses none of the branch's own deposits.")
    elif not typed and settings.minutes_by:
        advice = (
            f"The default RETENTION is in metres. With {settings.minutes_by} give it in minutes, "
            "such as 0 min: 90%; 5 min: 85%; 20 min: 65%."
        )
        if margin is not None or new_business:
            raise InputError(advice)
        progress.note(f"DEPOSITS_LOST is left empty. {advice}")
        return assumed
    elif not typed:
        curve = retention.spoken(settings.terms)
        progress.note(f"No RETENTION is given, so this curve is assumed: {curve}.")
    return replace(assumed, margin=margin, retention=retention, new_business=new_business)


def _over_time(settings: Settings) -> Assumptions:
    turnover, recapture = settings[Money.turnover], settings[Money.recapture]
    if turnover > 1:
        raise InputError(
            f"TURNOVER is {turnover:g}, but it is a share from 0 to 1: for {turnover:g} % a year "
            f"write {turnover / 100:g}."
        )
    if recapture >= 1:
        advice = f"for {recapture:g} % write {recapture / 100:g}"
        if not 1 < recapture < 100:
            advice = "give one such as 0.7, or TURNOVER=0 for no loss in the long run"
        raise InputError(
            f"RECAPTURE is {recapture:g}, but it is a share from 0 to below 1: {advice}."
        )
    if ((assumed := read_horizon(settings)).horizon or 0) > LONGEST_HORIZON:
        raise InputError(
            f"HORIZON_YEARS is {assumed.horizon:,.10g}, and the limit is {LONGEST_HORIZON:,}. Give "
            "fewer years. AFTER_HORIZON=continue counts all that follow them."
        )
    return replace(assumed, turnover=turnover, recapture=recapture)


def read_catchment(settings: Settings, space: Space) -> float:
    catchment, usual = settings[Money.catchment], CATCHMENT[space.unit]
    if catchment == 0:
        raise InputError(
            f"CATCHMENT is 0, but it must be above 0. Give a distance, such as {usual:g} "
            f"({space.unit}), or leave it empty."
        )
    if catchment is None and space.unit == "min" and settings[Money.deposit_field]:
        space.progress.note(f"No CATCHMENT is given, so {usual:g} min is assumed.")
    return catchment or usual


def read_forecast(
    settings: Settings,
    sites: Sites,
    moves: Sequence[tuple[int, int]],
    deposits: Floats | None,
    progress: Progress,
) -> Floats | None:
    """What each new site would hold when mature, in the unit of the costs."""
    if not (field := settings[Money.candidate_deposit_field]):
        return None
    forecast, layer, new = np.zeros(len(sites)), sites.candidates, ~sites.is_branch
    if layer is None:
        progress.note("There is no new site, so CANDIDATE_DEPOSIT_FIELD changes nothing.")
        return forecast
    if layer.parameter == "PLAN":
        forecast[new] = layer.numbers(field, null=np.nan) if layer.find(field) else np.nan
        if moved := [end for _, end in moves if np.isnan(forecast[end])]:
            forecast[moved] = 0.0
            progress.warn(
                f"Branches move to {some(sites.called[moved])}, with no '{field}', so they win no "
                "new deposits there."
            )
        if (lacking := np.isnan(forecast)).any():
            raise InputError(
                f"The plan's new sites {some(sites.called[lacking])} have no '{field}'. Fill it in "
                "on PLAN, or give the CANDIDATES that have it."
            )
    else:
        forecast[new] = layer.numbers(field)
    unit = settings[Money.deposit_unit] or 1.0
    own, theirs = np.nan if deposits is None else typical(deposits) / unit, typical(forecast)
    if (own > UNLIKE * theirs or theirs > UNLIKE * own) and not layer.is_meant(field):
        raise InputError(
            f"{layer.label}, field '{field}': the typical new site would hold {theirs:,.10g}, and "
            f"the typical branch holds {own:,.10g}. Give both in one unit. If they are right, add "
            f"{field} to AS_GIVEN."
        )
    return forecast * unit


def read_lease_ends(settings: Settings, sites: Sites) -> Ints:
    """The year in which each site's lease ends, or 0."""
    ends = np.zeros(len(sites), dtype=int)
    if (field := settings[Money.lease_end_field]) and (first := settings[Money.first_year]):
        ends[sites.is_branch] = read_years(sites.branches, field, first, settings[Money.date_style])
    return ends


def read_leases(
    settings: Settings, sites: Sites, costs: Costs | None, may_go: Bools
) -> Rents | None:
    """Read the leases with their rent. Only one that may be cut short needs a rent."""
    ends, field = settings[Money.lease_end_field], settings[Money.rent_field]
    first, branches, own = settings[Money.first_year], sites.branches, sites.is_branch
    if field and not ends:
        raise InputError("RENT_FIELD needs LEASE_END_FIELD, which says until when rent is due.")
    if not ends or (not field and settings[Schedule.years.optional()]):
        return None  # with YEARS to choose from, a closure waits for the end of its lease
    if not field or first is None:
        lacking = ["RENT_FIELD, the field with a year's rent"] * (not field)
        lacking += ["FIRST_YEAR, the year of the changes, such as 2027"] * (first is None)
        raise InputError(
            "A closure pays rent until its lease ends, so LEASE_END_FIELD needs "
            f"{', and '.join(lacking)}. Give that too, or leave LEASE_END_FIELD out."
        )
    leases = Rents(first, read_lease_ends(settings, sites), np.zeros(len(sites)))
    leases.rent[own] = branches.numbers(field, null=np.nan)
    matters = may_go & (leases.end >= first)
    problem = "the value is NULL, but the plan may give up this branch and its lease still runs."
    unknown = matters & np.isnan(leases.rent)
    branches.reject(unknown[own], field, f"{problem} Fill in a year's rent.")
    if not branches.is_meant(field):
        problem = (
            "the rent is more than the operating cost, which should include it. Give both for a "
            f"year and in one unit. If they are right, add {field} to AS_GIVEN."
        )
        running = 0.0 if costs is None else costs.operating
        branches.reject((matters & (leases.rent > running * (1 + 1e-9)))[own], field, problem)
    return replace(leases, rent=np.nan_to_num(leases.rent))


def read_young(settings: Settings, sites: Sites, was_open: Bools) -> Bools | None:
    """The branches that are under YOUNG_YEARS old in FIRST_YEAR. One with no date is old."""
    if not (field := settings[Money.opened_field]):
        return None
    if (first := settings[Money.first_year]) is None:
        raise InputError(
            "OPENED_FIELD needs FIRST_YEAR to tell each branch's age. Give the year of the "
            "changes, such as FIRST_YEAR=2027."
        )
    opened = np.zeros(len(sites), dtype=int)
    style = settings[Money.date_style]
    opened[sites.is_branch] = read_years(sites.branches, field, first, style, past=True)
    if (undated := was_open & (opened == 0)).any():
        sites.branches.warn(
            f"{sites.branches.label}, field '{field}' is empty for "
            f"{some(sites.called[undated])}, so they count as mature."
        )
    return was_open & (opened > 0) & (np.maximum(first - opened, 0) < settings[Money.young_years])


def check_table(network: Network) -> None:
    """Refuse a MATRIX without the trips of new sites, whose deposits would then all seem new.

    Any other pair that it lacks is too far apart to count. Where places belie that, warn.
    """
    space, sites, table = network.space, network.sites, network.space.metric
    if not isinstance(table, DistanceTable) or table.trusted:
        return
    counts = network.was_open & (network.deposits is not None) & (network.assumptions.turnover > 0)
    if network.forecast is not None and (new := network.forecast > 0).any():
        counts, points = network.was_open | new, sites.take(new)
        for others, whose, k in ((network.was_open, "a branch", 1), (new, "another new site", 2)):
            far = space.nearest_among(points, sites, others, k)[1][:, -1]
            if others.sum() >= k and np.isinf(far).all():
                raise InputError(
                    f"{table.layer.label} has no distance from any new site to {whose}, so all of "
                    "CANDIDATE_DEPOSIT_FIELD would seem new to the bank. Add those pairs: the "
                    f"Distances algorithm writes them with MODE=model. {CUT}"
                )
    points = sites.take(counts & np.isfinite(sites.xy).all(axis=1))
    reach = network.catchment * (CATCHMENT["m"] / CATCHMENT[space.unit])
    near = space.straight.within(points, points, reach)
    lacking = np.isinf(space.paired(points.take(near.rows), points.take(near.columns)))
    if (lacking := lacking & (near.rows < near.columns)).any():
        pairs = zip(points.called[near.rows[lacking]], points.called[near.columns[lacking]])
        space.progress.warn(
            f"{table.layer.label} has no distance for {counted(int(lacking.sum()), 'pair')} of "
            f"sites within {reach:,.0f} m of each other ({some(map(' to '.join, pairs), 4)}), so "
            "neither adds to the bank's presence at the other. If there is a route, add the pair."
        )
