"""A sweep's charts of gain against closures, and of what the access rules cost."""

from collections.abc import Sequence

import numpy as np

from ... import palette
from ...report import charts
from ...report.content import Block, Grid, Section
from ...report.terms import sums_on_axis
from .runs import Run, by_others

MOST_SERIES = 6
GIVEN_UP = {
    "value": "Gain given up",
    "cost": "Cost added",
    "share": "Weight lost to rivals",
    "coverage": "Weight no longer covered",
    "attendance": "Attendance given up",
    "distance": "Weight x distance added (metres or minutes)",
    "worst": "Longest trip added (metres or minutes)",
}
LESS_IS_BETTER = ("cost", "distance", "worst")
RULES = ("ACCESS_RULES", "RULE_SET")
SIZES = ("COUNT", "MAX_CLOSURES", "MAX_OPENINGS", "BUDGET")
"""The parameters that move a plan along a line, or failing these the rules. Others add lines."""


def gain_section(planned: Sequence[Run]) -> Section:
    valued = [run for run in planned if run.figures.get("value_gain") is not None]
    if len({run.figures["n_closed"] for run in valued}) < 2:
        return Section("", [])
    lines = by_others(valued, SIZES if set(SIZES) & set(valued[0].values) else RULES)
    joined = len(lines) <= MOST_SERIES and len(lines) < len(valued)
    series, (size, unit) = {}, sums_on_axis(run.figures["value_gain"] for run in valued)
    for title, runs in (lines if joined else {"": valued}).items():
        points = sorted((run.figures["n_closed"], run.figures["value_gain"] / size) for run in runs)
        series[title] = tuple(zip(*points))
    best = max(valued, key=lambda run: run.figures["value_gain"])
    text = f"{best.name} gains most, and closes {best.figures['n_closed']:,}."
    caption = (
        "Each point is a run."
        + " A line falls where further closures lose more than they save." * joined
    )
    draw = charts.lines if joined else charts.scatter
    gain = f"Gain in value ({unit})" if unit else "Gain in value"
    chart = draw(series, caption, x_label="Closures", y_label=gain, counts=True)  # type: ignore[arg-type]
    return Section("Gain against closures", [text, chart])


def rules_section(planned: Sequence[Run], goal: str) -> Section:
    """From runs that differ in their rules, and from each run's own test of which rules bind."""
    blocks: list[Block] = []
    if "GOAL" not in planned[0].values:  # else the costs have no common unit
        blocks = [*_between_runs(planned, goal), *_within_runs(planned, goal)]
    return Section("What each access rule costs", blocks)


def _between_runs(planned: Sequence[Run], goal: str) -> list[Block]:
    varied = [name for name in RULES if name in planned[0].values]
    if not varied:
        return []

    def rules(run: Run) -> str:
        return "; ".join(filter(None, map(run.values.get, varied))) or "No rule"

    names, sign = list(dict.fromkeys(map(rules, planned))), 1 if goal in LESS_IS_BETTER else -1
    series = {}
    for title, runs in by_others(planned, varied).items():
        figures = {rules(run): sign * run.figures["objective"] for run in runs}
        least = min(figures.values())
        series[title or GIVEN_UP[goal]] = [
            round(figures.get(name, np.nan) - least, 6) for name in names
        ]
    caption = "Against the run whose rules cost least, with the other parameters the same."
    if len(series) > MOST_SERIES:
        caption += f" The first {MOST_SERIES} settings of those are drawn."
    drawn = dict(list(series.items())[:MOST_SERIES])
    colours = charts.COLOURS if len(drawn) > 1 else [palette.VERMILION]
    numbered = [f"{number}. {name}" for number, name in enumerate(names, 1)]
    return [
        charts.bars(numbered, drawn, caption, x_label=GIVEN_UP[goal], colours=colours),
        Grid("The rules compared", ["Rules", *series], list(zip(numbered, *series.values()))),
    ]


def _within_runs(planned: Sequence[Run], goal: str) -> list[Block]:
    costs = [run.outcome.value.rule_costs for run in planned]
    rules = list(dict.fromkeys(rule for each in costs for rule in each))
    if not rules:
        return []
    columns = {rule: [each.get(rule, np.nan) for each in costs] for rule in rules}
    dearest = sorted(rules, key=lambda rule: -np.nansum(columns[rule]))[:MOST_SERIES]
    note = (
        "How much better each run would be without that one rule. A dash is a rule that the run "
        "did not have, or had no time to test."
    )
    rows = [(run.name, *(columns[rule][at] for rule in dearest)) for at, run in enumerate(planned)]
    blocks: list[Block] = [Grid("Each rule alone", ["Run", *dearest], rows, note=note)]
    closed = np.array([run.figures["n_closed"] for run in planned])
    if all(len(each) == len(rules) for each in costs) and len(planned) > 1:
        distinct = len(set(closed)) == len(closed)
        x = closed if distinct else np.array([run.number for run in planned])
        series = {rule: (np.sort(x), np.take(columns[rule], np.argsort(x))) for rule in dearest}
        caption = (
            f"What each run pays for {f'{dearest[0]!r}' if len(dearest) == 1 else 'each rule'}."
        )
        across = "Closures" if distinct else "Run"
        chart = charts.lines(series, caption, x_label=across, y_label=GIVEN_UP[goal], counts=True)
        blocks.insert(0, chart)
    return blocks
