"""Each site's attractiveness: from fields, or from the demand around it."""

import math

import numpy as np
from scipy.sparse import csr_array

from ....arrays import Floats
from ....data.layer import Layer
from ....data.request import Request
from ....errors import InputError
from ....geo.space import Space
from ....inputs.sites import Demand, Sites
from ....models.restructure.data import Trapezoid
from ....parameters.common.restructuring import Restructuring
from ....parameters.common.settings import Parameter
from ....progress import Progress
from ....report.terms import limit

LOWEST, HIGHEST = 100.0, 200.0
BRANCH_FIELDS = Restructuring.value_field, Restructuring.fuzzy_value_fields
CANDIDATE_FIELDS = Restructuring.candidate_value_field, Restructuring.candidate_fuzzy_value_fields


def attractiveness(
    request: Request[Restructuring],
    space: Space,
    sites: Sites,
    demand: Demand,
    within_access: csr_array,
    progress: Progress,
) -> Floats:
    """In the fuzzy form this is the expected value of each site's trapezoid."""
    expected = 1.0
    if request.settings.confidence is not None:
        expected = math.fsum(factors(request, Restructuring.value_factors)) / 4
    own = _given(request, sites.branches, *BRANCH_FIELDS, expected)
    others = None
    if sites.candidates is not None:
        others = _given(request, sites.candidates, *CANDIDATE_FIELDS, expected)
    _require_both_or_neither(sites, own is not None, others is not None)
    if own is not None:
        return own if others is None else np.append(own, others)
    radius, near = request.settings.access, within_access
    if request.settings.value_radius is not None:
        radius = request.settings.value_radius
        near = space.within(demand.points, sites.points, radius).mask()
    progress.note(
        f"With no value fields, a site's attractiveness is the demand within "
        f"{limit(radius, space.unit)} of it, scaled to {LOWEST:g}..{HIGHEST:g} over all sites."
    )
    return expected * _scaled(near.T @ demand.weight)


def factors(request: Request[Restructuring], parameter: Parameter[str]) -> Trapezoid:
    """The four multiples of a nominal value that make its trapezoid."""
    name, text = parameter.name, request.settings[parameter]
    try:
        a, b, c, d = map(float, text.replace(",", " ").replace(";", " ").split())
    except ValueError:
        a = b = c = d = math.nan
    if not 0 <= a <= b <= c <= d < math.inf:
        raise InputError(
            f"{name} is '{text}'. Give four numbers of 0 or more in rising order, such as "
            "0.7, 0.85, 1.15, 1.3."
        )
    return a, b, c, d


def _scaled(totals: Floats) -> Floats:
    if np.ptp(totals) <= 1e-12 * totals.max():  # equal, but for the order of adding up
        return np.full(len(totals), (LOWEST + HIGHEST) / 2)
    return LOWEST + (HIGHEST - LOWEST) * (totals - totals.min()) / np.ptp(totals)


def _given(
    request: Request[Restructuring],
    layer: Layer,
    crisp: Parameter[str | None],
    fuzzy: Parameter[list[str] | None],
    expected: float,
) -> Floats | None:
    one, four = crisp.name, fuzzy.name
    field, names = request.settings[crisp], request.settings[fuzzy]
    if not names:
        return expected * layer.numbers(field) if field else None
    if field:
        raise InputError(f"{one} and {four} both give the attractiveness. Clear one of them.")
    if len(names) != 4:
        raise InputError(f"{four} names {len(names)} fields. Pick four, from lowest to highest.")
    corners = np.array([layer.numbers(name) for name in names])
    for before, name, falls in zip(names, names[1:], np.diff(corners, axis=0) < 0):
        problem = f"the value is below that of '{before}'. {four} must run from lowest to highest."
        layer.reject(falls, name, problem)
    return np.asarray(corners.mean(axis=0))


def _require_both_or_neither(sites: Sites, own: bool, others: bool) -> None:
    if own == others or (own and sites.is_branch.all()):
        return
    if sites.candidates is None:
        raise InputError(
            f"{sites.branches.label} has a VALUE_FIELD, but the candidates built from ROADS have "
            "no values on that scale. Clear VALUE_FIELD to derive attractiveness for all sites, or "
            "give CANDIDATES with CANDIDATE_VALUE_FIELD."
        )
    lacking, name = (
        (sites.candidates, "CANDIDATE_VALUE_FIELD") if own else (sites.branches, "VALUE_FIELD")
    )
    raise InputError(
        f"{lacking.label} has no {name}. Give both VALUE_FIELD and CANDIDATE_VALUE_FIELD, or "
        "neither to derive attractiveness from DEMAND."
    )
