"""Read the bank, its market, its assumptions and its rules, for any run that values a plan."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools
from ..domain.assessment import Baseline
from ..domain.estate import Estate
from ..domain.rules import KINDS, AccessRule
from ..domain.sites import Demand, Sites
from ..errors import InputError
from ..frames.ids import split_list
from ..frames.layer import Layers
from ..geo.space import Space
from ..parameters.settings import Settings
from ..parameters.shared import Distance
from ..parameters.valuing import AccessRules, Breakdowns
from .costs import CLOSING, OPENING, OPERATING
from .customers import Clientele
from .income import read_income
from .merger import read_merger
from .network import Moves, read_network
from .notices import check_notices
from .people import People
from .rulers import Rulers
from .rules import Vocabulary, read_access_rules, unclassed
from .services import RivalServices
from .sites import listed_sites, warn_of_far_demand, weight_field
from .zones import read_backdrop, read_zones


def read_baseline(
    layers: Layers,
    settings: Settings,
    space: Space,
    sites: Sites,
    demand: Demand,
    thresholds: Sequence[float],
    kinds: Sequence[type[AccessRule]] = KINDS,
    *,
    moves: Moves = (),
    may_go: Bools | None = None,
    hhi_optional: bool = False,
) -> Baseline:
    """A search passes its own `kinds` of rule, and a given plan its `moves` and `may_go`."""
    network = read_network(layers, settings, space, sites, demand, moves, may_go)
    progress = space.progress
    zones = read_zones(layers, settings, space, sites, demand, network.competitors, progress)
    in_percent = settings[Breakdowns.percent_fields]
    people = People(demand, zones, progress, in_percent or [])
    groups = [
        g for field in settings[Breakdowns.group_fields] or () for g in people.of_field(field)
    ]
    check_notices(layers, settings)
    classes = settings[Breakdowns.income_field]
    income = read_income(classes, space, sites, demand, layers["DEMAND"])
    if income is not None and classes not in (settings[Breakdowns.group_fields] or ()):
        groups += income.groups(demand.weight)
    rivals = layers.get("COMPETITORS")
    services = RivalServices.of(rivals, settings, network.formats) if rivals else None
    rulers = Rulers(layers, settings, network, sites, services)
    clientele = Clientele(network.homes, people, settings) if network.homes else None
    rules = read_access_rules(Vocabulary(rulers, people, clientele), kinds)
    compared = None
    if split_list(settings[Breakdowns.compare_ids]):
        closed = listed_sites(layers, settings, Breakdowns.compare_ids, sites.ids[sites.is_branch])
        compared = Estate.of(network, np.pad(~closed, (0, len(sites) - len(closed))))
    warn_of_far_demand(settings, space, demand.weight, network.nearest_today[1])
    if network.competitors is not None and np.isinf(network.nearest_competitor).all():
        raise InputError(
            f"{layers['COMPETITORS'].label}: no demand point has a distance to any of them, so "
            "market share cannot be estimated. Add those pairs to MATRIX, extend ROADS, or leave "
            "COMPETITORS out."
        )
    costs = {"running": OPERATING, "closing": CLOSING, "opening": OPENING}
    return Baseline(
        demand,
        network,
        read_backdrop(layers, settings, space),
        thresholds,
        zones,
        groups,
        rules,
        compared,
        rivals,
        rival_banks=services.banks if services else np.ones(0, dtype=bool),
        income=income,
        merger=read_merger(layers, settings, zones, progress, optional=hhi_optional),
        has_receivers=network.deposits is not None or network.receiving is not None,
        people="people" if weight_field(settings) else "demand points",
        measure=(settings[Distance.distance], settings[Distance.travel]),
        cost_sources={name: settings[a] or settings[b] or 0.0 for name, (a, b) in costs.items()},
        customer_groups=clientele.groups() if clientele else {},
        unclassed=float(demand.weight @ unclassed(settings[AccessRules.rule_set], people)),
    )
