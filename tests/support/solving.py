"""Make the location engine take, on a small case, the path of a large one."""

import numpy as np

from branchplan.engine.solvers.location.tuning import Tuning

LOWERED = {
    "few_of_many": 0,
    "many_entries": 0,
    "few": 1,
    "small": 1,
    "large": 3,
    "presolve_rows": 5,
    "shake_options": 0,
    "plain_options": 3,
    "plain_entries": 20,
    "plain_effort": 0,
    "core": 1,
    "core_spare": 1,
    "core_among": 0,
    "core_first": 1,
    "patch_patience": 0,
    "rough": 1e9,
    "most_multipliers": 0,
    "all_swaps": 0,
    "shortlist": 1,
    "batch": 2,
    "most_pairs": 0,
    "longest_list": 1,
    "large_table": 0,
    "few_short": 0.9,
    "cut_entries": 4,
    "swap_entries": 0,
    "lp_rows": 0,
    "mip_rows": 0,
    "clique_pool": 4,
    "short_list": 0,
    "deepest_in_lp": 2,
    "all_pairs": 0,
}
"""Every threshold of size, at a value that a handful of sites passes."""


def thresholds_lowered(seed):
    """All of them for an even seed. For an odd one most, since one path can hide another."""
    luck = np.random.default_rng(seed)
    return Tuning(**{k: v for k, v in LOWERED.items() if seed % 2 == 0 or luck.random() < 0.7})


def programs_alone(seed):
    """With no local search, and rows and lists that start empty as in a large case."""
    pairs = 60 * (seed % 2)
    return Tuning(local_search=False, longest_list=1, most_pairs=pairs, lp_rows=0, mip_rows=0)
