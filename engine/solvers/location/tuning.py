"""The numbers that steer the location search. They change its speed, and never what is optimal."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Tuning:
    """`Options` carries one to the terms and the model. The defaults come from the benchmarks."""

    formats: int = 1  # the options at each site; `Options` fills it in

    # Lists and rows, which start short in a large case and grow as plans need them.
    longest_list: int = 10**9  # the most sites that a point's list begins with
    cohort_list: int = 2  # the same for customers, of whom more merge the shorter their lists are
    most_pairs: int = 5_000_000  # of a point and a site, for cover to hold them all
    large_table: int = 1_000_000  # entries, from which a table is not rebuilt to price the moves
    few_short: float = 0.02  # of this share of its customers
    lp_rows: int = 1000  # so few quotas all go into a linear program at once
    mip_rows: int = 10_000  # and so few into an integer program
    cut_entries: int = 150_000  # in a round of cuts on market share
    swap_entries: int = 1_000_000  # beyond which only a point's strongest site is priced in swaps
    clique_pool: int = 600  # new sites, among which those that crowd each other are sought
    short_list: int = 12  # a list of so few receivers goes into a program whole
    deepest_in_lp: int = 64  # the most receivers that a linear program offers a branch
    all_pairs: int = 3000  # of a branch and an option, for an integer program to get long lists

    # Local search.
    local_search: bool = True
    local_share: float = 0.25  # of the time left, to improve one start
    rough: float = 3e-4  # a start is improved while a pass gains this share
    all_swaps: int = 5000  # with more, only those that overlap or promise most are priced
    shortlist: int = 12  # the options to open, and to close, that promise most
    batch: int = 3000  # the most moves in a pass
    patience: int = 12  # how often it may get stuck
    long_patience: int = 500  # the same, where a large model has no plan yet
    grace: float = 1.0  # seconds past the time limit, while there is no plan

    # The Lagrangian bound.
    few_of_many: int = 4  # it is used with so many free sites for each open one,
    many_entries: int = 10_000  # if the program would have so many entries
    few: int = 25  # with so few left to choose, its tree comes next
    entries_per_node: int = 50  # the larger the program, the more nodes that tree may split
    most_multipliers: int = 10_000_000  # in the waiting nodes, before it goes depth first
    core: int = 3  # the core problem has so many options for each open one,
    core_spare: int = 10  # and so many more
    core_among: int = 1000  # ahead of the tree, it pays only where so many options are free
    patch_patience: int = 30  # nodes in vain, before a patch goes to the integer program
    core_first: int = 8  # ahead of patches, it pays where so many times as many are free

    # The linear and the integer program.
    small: int = 30  # with fewer free options, shortcuts do not pay
    large: int = 150  # with more, a neighbourhood is narrowed again
    restart: float = 0.7  # once fixing leaves this share of the options, the program is rebuilt
    early_restart: float = 0.3  # and with this share, before its cuts are done
    shake_options: int = 300  # the most free options for which the best plan is shaken
    plain_options: int = 300  # and for which the solver first goes without its heuristics,
    plain_entries: int = 50_000  # or three times as many, in a program with so few entries,
    plain_effort: float = 25.0  # and with this `effort`
    presolve_rows: int = 1000  # on a smaller program, the solver's presolve does not pay
    large_rows: int = 6000  # a larger one is mostly linear: it goes to HiGHS, and first by parts
    span: int = 200  # a row of more entries belongs to no part
    exact_effort: float = 2.0  # a smaller one is first tried for the exact optimum with this

    # Ties.
    ties_share: float = 0.04  # of the time limit
    ties_seconds: float = 1.5  # past that limit, for a proven plan
    ties_effort: float = 15.0  # for an integer program that only tells equal plans apart

    def __post_init__(self) -> None:
        for field in fields(self):
            least = int(field.name in _AT_LEAST_ONE)
            most = 1 if field.name in _SHARES else float("inf")
            if not least <= (value := getattr(self, field.name)) <= most:
                raise ValueError(f"{field.name} is {value}, but must be from {least} to {most}.")


_SHARES = {"few_short", "local_share", "restart", "early_restart", "ties_share"}
_AT_LEAST_ONE = {"longest_list", "cut_entries", "batch", "entries_per_node", "core"}
_AT_LEAST_ONE |= {"presolve_rows", "cohort_list", "formats"}

DEFAULT = Tuning()
