"""Ordinary regional questions, beside the plain MIP. Parts for --only: tuning, held out, cores.

The search is tuned on the even mixes of `portfolio_cases.py`, and the odd ones are held out.
"""

import statistics
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import national
from . import networkplan_runs as runs
from .harness import Options, Row, measure
from .plain_mip import Found, hush
from .portfolio_cases import MIXES, mix
from .stopwatch import Stopwatch
from .textbook import textbook
from .us_banks import DATA

SECONDS, QUICK = 20, 4
"""Each run's limit, and the mixes in a quick half."""

SLOW, LONG = 2.0, 5.0
"""The seconds from which the peer is slow, and from which a second core should tell."""

NEAR = 1e-3


class Timed(NamedTuple):
    found: Found
    seconds: float
    watch: Stopwatch | None = None

    def __str__(self) -> str:
        return f"{self.found}; {self.seconds:.2f} s"


class Match(NamedTuple):
    own: Timed
    one_core: Timed
    peer: Timed

    @property
    def lead(self) -> float:
        return self.peer.seconds / self.own.seconds

    def near_in_time(self, least: bool) -> bool:
        """Whether we were within NEAR of either's best plan in half the peer's time."""
        found = [x.found.objective for x in self if x.found.objective is not None]
        best = (min if least else max)(found, default=0.0)
        watch = self.own.watch or Stopwatch()
        return (
            watch.until(lambda own, _: abs(own - best) <= NEAR * abs(best)) <= self.peer.seconds / 2
        )


def run(options: Options) -> Iterator[Row]:
    if not DATA.exists():
        yield Row("US banks", "skipped: needs ../shared/data")
        return
    for first, half in enumerate(("tuning", "held out")):
        if options.wants(half):
            yield from _half(half, range(first, MIXES, 2)[: QUICK if options.quick else None])
    if options.wants("cores") and not options.quick:
        pairs = []
        for work, layers, settings in national.long_searches():
            pairs.append(_on_two_and_one(layers, settings))
            yield Row(work, f"two cores: {pairs[-1][0]}", f"one: {pairs[-1][1]}")
        yield from _cores("long searches", pairs)


def _half(half: str, seeds: range) -> Iterator[Row]:
    matches, near = list[Match](), list[bool]()
    for seed in seeds:
        name, layers, settings = mix(seed)
        settings |= {"TIME_LIMIT": SECONDS}
        match = Match(*_on_two_and_one(layers, settings), measure(peer, layers, settings).value)
        least = settings["GOAL"] in ("distance", "cost", "worst")
        matches, near = [*matches, match], [*near, match.near_in_time(least)]
        good = as_good(match.own, match.peer, least)
        own = f"{match.own}, or {match.one_core.seconds:.2f} s on one core"
        yield Row(name, own, str(match.peer), "no worse a plan", good)
    slow = [match for match in matches if match.peer.seconds > SLOW]
    slower = sum(match.lead < 1 for match in slow)
    those = f"the {len(slow)} mixes on which the peer takes over {SLOW:g} s"
    yield Row(f"{half}: {those}", f"slower on {slower}", "", "never slower", not slower)
    for which, some in ((f"all {len(matches)} mixes", matches), (those, slow)):
        if some:
            mean = statistics.geometric_mean(match.lead for match in some)
            said = f"{mean:.1f} times faster in the geometric mean"
            yield Row(f"{half}: {which}", said, "", "5 times", mean >= 5)
            timely = sum(each for each, match in zip(near, matches) if match in some)
            said = f"{timely} within {NEAR:.1%} of the best plan in half the peer's time"
            yield Row(f"{half}: {which}", said, "", "all", timely == len(some))
    yield from _cores(half, [(match.own, match.one_core) for match in matches])


def _cores(which: str, pairs: list[tuple[Timed, Timed]]) -> Iterator[Row]:
    proven = [
        two.found.objective == one.found.objective
        for two, one in pairs
        if two.found.proven and one.found.proven
    ]
    said = f"{sum(proven)} of {len(proven)} proven results alike"
    yield Row(f"{which}: two cores against one", said, "", "all", all(proven))
    gains = [one.seconds / two.seconds for two, one in pairs if one.seconds > LONG]
    work = f"{which}: the {len(gains)} that take over {LONG:g} s on one core"
    if not gains:
        yield Row(work, "nothing to measure")
        return
    mean = statistics.geometric_mean(gains)
    yield Row(work, f"{mean:.2f} times faster on two", "", "1.5 times", mean >= 1.5)


def _on_two_and_one(layers: dict[str, Any], settings: dict[str, Any]) -> tuple[Timed, Timed]:
    return measure(ours, layers, settings, 2).value, measure(ours, layers, settings, 1).value


def ours(layers: dict[str, Any], settings: dict[str, Any], threads: int) -> Timed:
    hush()
    watch = Stopwatch()
    found = Found.of(runs.plan(layers, settings, threads, watch))
    return Timed(found, time.perf_counter() - watch.started, watch)


def peer(layers: dict[str, Any], settings: dict[str, Any]) -> Timed:
    hush()
    started = time.perf_counter()
    return Timed(textbook(layers, settings), time.perf_counter() - started)


def as_good(own: Timed, peer: Timed, least: bool) -> bool:
    """Within 0.01 %. A plan that beats a proven one by more would show that the models differ."""
    if own.found.objective is None or peer.found.objective is None:
        return own.found.objective is not None and not peer.found.proven
    lead = (own.found.objective - peer.found.objective) * (-1 if least else 1)
    margin = 1e-4 * abs(peer.found.objective)
    return lead >= -margin and (lead <= margin or not peer.found.proven)
