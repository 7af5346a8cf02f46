"""Sites with crisp costs and criteria, and a choice of branches and ATMs among them."""

from dataclasses import dataclass

from ...arrays import Bools, Floats, Ints

SHARE_ROUNDING = 1e-12
"""A share may fall this far short, relatively, as sums of floats are not exact."""


@dataclass(frozen=True, eq=False)
class Siting:
    branch_cost: Floats
    atm_cost: Floats
    criteria: Floats  # a row per site; none is negative
    city: Ints  # numbered from 0, with none left out
    alpha: float  # the share of each criterion, in each city, that branches hold
    atm_alpha: float  # the same for branches and ATMs together
    locked_open: Bools  # these get a branch
    locked_closed: Bools  # these get nothing, but count in the totals

    def __len__(self) -> int:
        return len(self.city)

    @property
    def city_count(self) -> int:
        return int(self.city.max()) + 1

    def take(self, which: Bools) -> "Siting":
        """Some of the sites, as one city."""
        return Siting(
            self.branch_cost[which],
            self.atm_cost[which],
            self.criteria[which],
            0 * self.city[which],
            self.alpha,
            self.atm_alpha,
            self.locked_open[which],
            self.locked_closed[which],
        )


@dataclass(frozen=True, eq=False)
class Facilities:
    branch: Bools
    atm: Bools
