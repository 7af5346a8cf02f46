"""Read the sites, and refuse locks that put a share out of reach."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Ints, Objects, objects
from ...data.labels import Labels
from ...data.layer import Layer
from ...data.request import Request
from ...errors import InputError, NoPlanError, some
from ...inputs.groups import read_groups
from ...inputs.sites import with_listed_locks
from ...models.fuzzysiting.data import SHARE_ROUNDING, Siting
from ...models.fuzzysiting.scorer import shares
from ...parameters.fuzzysiting import FuzzySiting
from ...progress import Progress
from .criteria import CriteriaReader

MOST_SITES = 200_000
MOST_CITIES = 5_000


@dataclass(frozen=True, eq=False)
class SitingInputs:
    """The sites, and what their rows, criteria and cities are called."""

    layer: Layer
    ids: Objects
    criteria: list[str]
    cities: Objects  # one None without CITY_FIELD
    siting: Siting

    @cached_property
    def labels(self) -> Labels:
        return self.layer.labels(self.ids)


def read_siting(request: Request[FuzzySiting], progress: Progress) -> SitingInputs:
    layer = request.layer("SITES")
    if len(layer) > MOST_SITES:
        raise InputError(
            f"{layer.label} has {len(layer):,} features, and the limit is {MOST_SITES:,}. Run one "
            "region at a time."
        )
    ids, columns = layer.ids("S"), CriteriaReader(request, layer, progress)
    cost, criteria = columns.crisp(request.settings.cost_field), columns.criteria()
    distance = columns.crisp(name) if (name := request.settings.distance_field) else 1.0
    city: Ints
    cities, city = objects([None]), np.zeros(len(layer), dtype=np.int64)
    if name := request.settings.city_field:
        cities, city = read_groups(layer, name, progress)
    if len(cities) > MOST_CITIES:
        raise InputError(
            f"{layer.label}, field '{name}' names {len(cities):,} cities, and the limit is "
            f"{MOST_CITIES:,}. Check CITY_FIELD, or run one region at a time."
        )
    siting = Siting(
        cost,
        cost * distance,
        np.column_stack(list(criteria.values())),
        city,
        request.settings.alpha,
        request.settings.atm_alpha,
        *_locks(request, layer, ids),
    )
    inputs = SitingInputs(layer, ids, list(criteria), cities, siting)
    _check_values(inputs, progress)
    _check_reach(inputs)
    return inputs


def _locks(request: Request[FuzzySiting], layer: Layer, ids: Objects) -> tuple[Bools, Bools]:
    name = request.settings.lock_field
    locks = layer.choices(name, ("open", "closed")) if name else np.full(len(layer), None)
    return with_listed_locks(request, ids, locks == "open", locks == "closed")


def _check_values(inputs: SitingInputs, progress: Progress) -> None:
    siting, label = inputs.siting, inputs.layer.label
    blank = [name for name, column in zip(inputs.criteria, siting.criteria.T) if not column.any()]
    if len(blank) == len(inputs.criteria):
        raise InputError(
            f"{label}: every value of {some(blank)} is 0, so there is no share to hold. Pick "
            "other CRITERIA_FIELDS."
        )
    if blank:
        progress.warn(f"{label}: every value of {some(blank)} is 0, which asks for no site.")
    if (gratis := siting.branch_cost == 0).any():
        progress.warn(
            f"{label}: land costs nothing at {some(inputs.layer.called(inputs.ids)[gratis])}. "
            "Check that 0 does not stand for a missing value."
        )
    if siting.atm_alpha <= siting.alpha:
        progress.note("ATM_ALPHA is not above ALPHA, so the branches need no ATMs beside them.")


def _check_reach(inputs: SitingInputs) -> None:
    siting = inputs.siting
    if not siting.locked_closed.any():
        return
    held = np.nan_to_num(shares(siting, ~siting.locked_closed), nan=1.0)
    city, criterion = np.unravel_index(held.argmin(), held.shape)
    most = min(float(held.min()), 1 - 1e-9) if siting.criteria[siting.locked_closed].any() else 1.0
    levels = {"ALPHA": siting.alpha, "ATM_ALPHA": siting.atm_alpha}
    if beyond := [name for name, level in levels.items() if most < level * (1 - SHARE_ROUNDING)]:
        where = f" in {inputs.cities[city]}" if inputs.cities[city] else ""
        locked = inputs.layer.called(inputs.ids)[siting.locked_closed & (siting.city == city)]
        raise NoPlanError(
            f"With {some(locked)} locked closed, all other sites{where} hold only {most:.2%} of "
            f"{inputs.criteria[criterion]}. Unlock sites, or lower {some(beyond)} to "
            f"{math.floor(1e4 * most * (1 + SHARE_ROUNDING / 2)) / 1e4:g}."
        )
