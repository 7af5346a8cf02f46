"""What each site's change is worth: under a plan, or if each branch closes alone."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .network import Network
from .scenario import Scenario, Transfers


@dataclass(frozen=True, eq=False)
class SiteValues:
    """Per site. A figure is None where its inputs are missing."""

    transfers: Transfers
    saved: Floats | None  # the running costs that end, less those that begin and one-off costs
    lost: Floats | None  # of its deposits
    won: Floats | None  # new business: of a branch that closes alone, or where sites only open
    gain: Floats | None

    @classmethod
    def of_plan(cls, plan: Scenario) -> "SiteValues":
        before, after, once = plan.today.operating_costs, plan.operating_costs, plan.one_off_costs
        saved = None if before is None or after is None or once is None else before - after - once
        return cls._valued(plan, plan.transfers, saved, _won(plan) if plan.only_opens else None)

    @classmethod
    def of_each_alone(cls, today: Scenario) -> "SiteValues":
        costs, won = today.network.costs, _won(today)
        saved = None if costs is None else costs.operating - costs.closing
        return cls._valued(
            today, today.transfers_from(today.is_open), saved, None if won is None else -won
        )

    @classmethod
    def _valued(
        cls, plan: Scenario, transfers: Transfers, saved: Floats | None, won: Floats | None
    ) -> "SiteValues":
        business, lost, gain = plan.network.business, None, None
        if business is not None and business.deposits is not None:
            lost = business.deposits * (1 - transfers.kept)
        if plan.value_gain is not None:
            none = np.zeros(len(plan.format))
            cost, new, gone = (none if part is None else part for part in (saved, won, lost))
            gain = cost + deposit_worth(plan.network) * (new - gone)
        return cls(transfers, saved, lost, won, gain)


def _won(plan: Scenario) -> Floats | None:
    """The new business that would go if each open site alone were not there."""
    business = plan.network.business
    if business is None or not business.new_business or plan.network.market is None:
        return None
    return business.new_business * plan.captured_alone


def deposit_worth(network: Network) -> float:
    """Today's value of the income on one unit of deposits over the horizon."""
    return (network.annuity or 0.0) * ((network.business and network.business.margin) or 0.0)
