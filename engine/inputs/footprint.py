"""FOOTPRINT: leave out the demand that is far from every branch of today."""

import numpy as np

from ..arrays import Floats, quantile
from ..data.request import Request
from ..errors import InputError
from ..geo.points import Points
from ..geo.space import Space
from ..parameters.common.shared import Footprint
from ..report import terms
from ..report.text import counted
from .sites import Demand

FAR = {"m": 10_000.0, "min": 15.0}
"""People are far off beyond this, and beyond ten times the median distance."""


def within_footprint(request: Request, space: Space, demand: Demand, branches: Points) -> Demand:
    limit = request.settings[Footprint.footprint]
    if limit is None:
        return demand
    inside = space.nearest(demand.points, branches, 1)[1][:, 0] <= limit
    if not demand.weight[inside].any():
        raise InputError(
            f"{demand.layer.label}: nobody is within FOOTPRINT={terms.typed(limit)} of a branch. "
            "Raise FOOTPRINT, and check its unit."
        )
    outside = demand.weight[~inside].sum()
    space.progress.note(
        f"FOOTPRINT leaves out {counted(int(np.sum(~inside)), 'demand point')} (weight "
        f"{outside:,.10g}, {outside / demand.weight.sum():.1%} of all) that are over "
        f"{terms.limit(limit, space.unit)} from every branch."
    )
    return Demand(demand.points.take(inside), demand.weight[inside], demand.layer.take(inside))


def warn_of_far_demand(request: Request, space: Space, weight: Floats, today: Floats) -> None:
    """Where far-off people make up most of the mean distance, which then says little."""
    reached = np.isfinite(today) & (weight > 0)
    weight, today = weight[reached], today[reached]
    total = weight @ today
    if request.settings[Footprint.footprint] is not None or (
        2 * (weight * today)[today > FAR[space.unit]].sum() <= total
    ):
        return
    limit = max(FAR[space.unit], 10 * quantile(today, weight, 0.5))
    far = today > limit
    if 2 * (share := weight[far] @ today[far] / total) > 1:
        beyond = terms.limit(round(limit), space.unit)
        space.progress.warn(
            f"{weight[far].sum() / weight.sum():.1%} of the demand is over {beyond} from every "
            f"branch, and makes up {share:.0%} of the mean distance. If the bank does "
            "not serve those places, give FOOTPRINT to leave them out."
        )
