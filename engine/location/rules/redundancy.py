"""REDUNDANCY, as groups of sites of which at most one may be open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Bools
from ...assessment.cover import SiteRules, too_near
from ...assessment.lengths import length_text
from ...assessment.rules import Verdict
from ...assessment.scenario import Scenario
from ...optim.cliques import clique_cover
from ...optim.rows import distinct_rows, only_columns, row_sizes, rows_of
from ...report.terms import typed
from ..model import Constraint
from ..options import Options
from ..terms.quotas import Quotas
from .rule import Easing, Limit, Remedy, below


@dataclass(frozen=True, eq=False)
class Redundancy(Limit):
    """No two open sites are within `required` of each other, or of one site."""

    sites: SiteRules  # its locks are not this rule's
    unit: str

    parameter, allows = "REDUNDANCY", 0.0

    @property
    def plain(self) -> str:
        return f"no two branches within {length_text(self.required, self.unit)}"

    @property
    def named(self) -> str:
        return f"REDUNDANCY {typed(self.required)}"

    def term(self, options: Options) -> Quotas:
        groups = cliques(
            replace(SiteRules.none(len(self.sites)), near=self.sites.near, rule=self.sites.rule)
        )
        return Quotas.at_most(options.spread(groups, options.staffed))

    def measure(self, plan: Scenario) -> float:
        return len(too_near(self.sites, plan.is_open))

    def constraints(self, options: Options) -> list[Constraint]:
        return [Constraint(self.term(options))]

    def verdict(self, plan: Scenario) -> Verdict:
        """Achieves a number of violations."""
        violations = self.measure(plan)
        return Verdict(not violations, violations)

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        """The limit that is searched is how much less the distance is."""
        network = easing.options.network
        pairs = network.space.near_sites(network.sites, self.required)

        def eased(less: float) -> "Redundancy":
            near = pairs.mask()
            near.data = (pairs.distances <= self.required - less) | (pairs.rows == pairs.columns)
            near.eliminate_zeros()
            return replace(self, sites=replace(self.sites, near=near))

        def needed(plan: Scenario) -> float:
            low, high = 0, round(100 * self.required) + 1
            while low < high:
                middle = (low + high) // 2
                met = eased(middle / 100).verdict(plan).met
                low, high = (low, middle) if met else (middle + 1, high)
            return high / 100

        if found := easing.least_limit(eased, needed, 0.0):
            yield Remedy(f"REDUNDANCY {typed(max(below(self.required - found[0]), 0))}", found[1])


def crowds(rules: SiteRules) -> sparse.csr_array:
    """A row per pair or neighbourhood. Each open site beyond the first in a row is a violation."""
    if rules.near is None:
        return sparse.csr_array((0, len(rules)), dtype=np.int32)
    groups = rules.near
    if rules.rule == "pairs":
        pairs = sparse.triu(rules.near, k=1, format="coo")
        groups = rows_of(list(np.column_stack([pairs.row, pairs.col])), len(rules))
    groups = only_columns(groups, rules.usable)
    return groups[row_sizes(groups) > 1]


def crowded(groups: sparse.csr_array) -> Bools:
    """The sites that are in one of `crowds`."""
    return np.bincount(groups.indices, minlength=groups.shape[1]) > 0


def cliques(rules: SiteRules) -> sparse.csr_array:
    """Large groups that hold every conflict. As rows they give a far better bound than pairs."""
    groups = crowds(rules)
    if rules.rule == "neighbourhood":
        return groups[distinct_rows(groups)[0]]
    return clique_cover(groups.indices[::2], groups.indices[1::2], None, len(rules))
