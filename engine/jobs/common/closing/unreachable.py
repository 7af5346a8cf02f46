"""Demand that no plan can serve, in the models whose goal is distance."""

import numpy as np

from ....arrays import Floats
from ....errors import NoPlanError, some
from ....parameters.common import shared
from ....parameters.common.closing import Unreachable
from ....report.text import counted
from .case import Case
from .conflicts import route_advice


def served_weight(case: Case, need: int = 1, more: str = "") -> Floats:
    """The weights, with 0 for points that reach fewer than `need` sites, if they may go."""
    demand, choice = case.demand, case.request.settings[Unreachable.unreachable]
    usable, lacks = ~case.sites.locked_closed, "any site" if need == 1 else "two sites"
    distance = case.today.distance
    if need > 1 or np.isinf(distance).any() or not usable.all():
        distance = case.space.nearest(demand.points, case.sites.points.take(usable), need)[1][:, -1]
    cut_off = np.isinf(distance) & (demand.weight > 0)
    if not cut_off.any():
        return demand.weight
    locks = " that may be open" if case.sites.locked_closed.any() else ""
    said = (
        f"{demand.layer.label}: {counted(int(cut_off.sum()), 'demand point')} cannot reach "
        f"{lacks}{locks}: {some(demand.points.called[cut_off], 20)}."
    )
    weight = np.where(cut_off, 0.0, demand.weight)
    if not weight.any():
        raise NoPlanError(f"{said} {route_advice(case)}")
    off_road = not case.space.connected(demand.points, case.sites.points)[cut_off].any()
    off_road &= case.request.settings[shared.Distance.distance] != "table"
    if not (choice == "skip" or (choice == "skip_off_road" and off_road)):
        raise NoPlanError(f"{said} {route_advice(case)} UNREACHABLE=skip plans without them.")
    case.progress.warn(f"{said} They are left out of the goal of least distance{more}.")
    return weight
