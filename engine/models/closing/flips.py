"""A plan with few violations, quickly: open or close one site at a time while that helps."""

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats
from .data import SiteRules
from .redundancy import crowded


def few_violations(
    sites: SiteRules, cover: sparse.csr_array, points: Floats, groups: sparse.csr_array
) -> Bools:
    """An uncovered row counts its `points`; each open site beyond the first in a group counts 1."""
    is_open = sites.locked_open | (sites.usable & ~crowded(groups))
    by_site, groups_by_site = cover.T.tocsr(), groups.T.tocsr()
    while True:
        servers, members = cover @ is_open.astype(int), groups @ is_open.astype(int)
        gained, harm = by_site @ (points * (servers == 0)), groups_by_site @ (1.0 * (members > 0))
        lost, relief = by_site @ (points * (servers == 1)), groups_by_site @ (1.0 * (members > 1))
        gain = np.where(is_open, relief - lost, gained - harm) * sites.free
        harmless = gain * (is_open | (harm == 0))
        site = np.argmax(harmless if harmless.max() > 0 else gain)
        if gain[site] <= 0:
            return is_open
        is_open[site] = not is_open[site]
