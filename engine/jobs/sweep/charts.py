"""A sweep's charts: panels of what the plans achieve, against closures or a parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ... import palette
from ...data.request import Request
from ...parameters.sweep import Sweep
from ...report.charts import COLOURS
from ...report.content import Block, Picture
from ...report.figures import PAGE_WIDTH, house_style, label, number_ticks, picture
from ...report.terms import on_axis, sums_on_axis
from ...report.text import as_typed
from .runs import Run, by_others

MOST_NUMBERED = 30
OBJECTIVES = {"closeresize": "Cost", "fuzzysiting": "Cost of branches"}


@dataclass(frozen=True)
class Measure:
    field: str
    label: str
    factor: float = 1.0

    def of(self, run: Run) -> float:
        value = run.figures.get(self.field)
        return np.nan if value is None else self.factor * value


def measures_of(request: Request[Sweep], planned: Sequence[Run]) -> dict[str, Measure]:
    """The count that the trade-off is drawn against, then what the plans achieve."""
    units = {"min" if request.changed(**run.values).settings.minutes_by else "m" for run in planned}
    unit = " or ".join(sorted(units))
    factor = 1.0
    if unit == "m":
        factor, unit = on_axis(factor, unit, [run.figures.get("mean_distance") for run in planned])
    figures = planned[0].figures
    closes = "n_closed" in figures

    def in_money(field: str, name: str) -> Measure:
        size, unit = sums_on_axis(run.figures.get(field) or 0 for run in planned)
        return Measure(field, f"{name} ({unit})" if unit else name, 1 / size)

    costs = OBJECTIVES.get(request.settings.model)
    measures = [
        Measure("n_closed", "Closures") if closes else Measure("n_open", "Sites opened"),
        in_money("objective", costs) if costs else Measure("objective", "Objective"),
        in_money("value_gain", "Gain in value"),
        in_money("deposits_lost", "Deposits at risk"),
        Measure("share_after", "Market share (%)"),
        Measure("mean_distance", f"Mean distance ({unit})", factor),
        Measure("covered_share", "Demand covered (%)", 100.0),
        in_money("cost", "Cost"),
        Measure("min_distance", f"Spacing ({unit})", factor),
        Measure("n_moved", "Moves"),
        Measure("staff_dismissed", "Staff dismissed"),
        Measure("atm_cost", "Cost of ATMs"),
    ]
    goals = {request.changed(**run.values).settings.values.get("GOAL") for run in planned}
    if goals & {"value", "share"}:  # their objectives are among the other measures
        del measures[1]
    charted = {measure.label: measure for measure in measures[:1]}
    for measure in measures[1:]:
        if (
            measure.field == "objective"
            or np.nan_to_num([measure.of(run) for run in planned]).any()
        ):
            charted.setdefault(measure.label, measure)
    return charted


@house_style()
def trade_off(planned: Sequence[Run], measures: dict[str, Measure]) -> Picture:
    count, *others = measures.values()
    figure, panels = _panels(others, count.label)
    for axes, measure in zip(panels, others):
        points: dict[tuple[float, float], list[Run]] = {}
        for run in planned:
            points.setdefault((count.of(run), measure.of(run)), []).append(run)
        for (x, y), runs in points.items():
            proven = all(run.status == "optimal" for run in runs)
            face = palette.BLUE if proven else "white"
            axes.plot(x, y, "o", color=palette.BLUE, markerfacecolor=face, markersize=4.5)
        if len(points) <= MOST_NUMBERED:
            _number_points(axes, points)
        _whole_ticks(axes)
    caption = (
        f"{count.label} against what each plan achieves. Numbers name the runs, and + marks "
        "several at one point. A hollow point is a run that the time limit stopped."
    )
    return picture(figure, caption)


@house_style()
def effects(
    request: Request[Sweep], runs: Sequence[Run], measures: dict[str, Measure]
) -> list[Block]:
    """A figure for each parameter, with a line for each setting of the others."""
    names, blocks = list(runs[0].values), []
    for name in names:
        series = _series(runs, name, request.settings.combine == "together")
        if not series:
            continue
        figure, panels = _panels(list(measures.values()), name)
        worded = any(type(run.values[name]) not in (int, float) for run in runs)
        few = 1 < len(series) <= len(COLOURS)
        colours = COLOURS if few else [palette.BLUE]
        for axes, measure in zip(panels, measures.values()):
            for (title, line), colour, marker in zip(
                series.items(), cycle(colours), cycle("os^Dv")
            ):
                if not worded:
                    line = sorted(line, key=lambda run: run.values[name])
                x = [run.values[name] for run in line]
                x = [label(as_typed(value), 14) for value in x] if worded else x
                style = {"marker": marker if few else "o", "markersize": 3.5, "linewidth": 1.1}
                axes.plot(x, list(map(measure.of, line)), color=colour, label=label(title), **style)
            if not worded and all(type(run.values[name]) is int for run in runs):
                _whole_ticks(axes)
        if few:
            handles = panels[0].get_legend_handles_labels()
            figure.legend(*handles, loc="outside upper center", ncols=3 if len(names) == 2 else 2)
        lines = " Each line is one setting of the other parameters." if len(series) > 1 else ""
        blocks.append(picture(figure, f"The plans as {name} changes.{lines}"))
    return list(blocks)


def _series(runs: Sequence[Run], name: str, together: bool) -> dict[str, list[Run]]:
    series = by_others(runs, runs[0].values if together else [name])
    return {title: line for title, line in series.items() if len(line) > 1}


def _panels(measures: Sequence[Measure], x_label: str) -> tuple[Figure, list[Any]]:
    across = len(measures) if len(measures) <= 3 else 2 if len(measures) == 4 else 3
    down = -(-len(measures) // across)
    figure = Figure(figsize=(PAGE_WIDTH, 0.5 + 1.9 * down), layout="constrained")
    panels = [figure.add_subplot(down, across, index + 1) for index in range(len(measures))]
    for axes, measure in zip(panels, measures):
        axes.set_title(measure.label, fontsize=8.5, loc="left")
        axes.set_xlabel(label(x_label))
        counts = measure.field.startswith(("n_", "staff_"))
        axes.yaxis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 5, 10], integer=counts, min_n_ticks=1)
        )
        axes.yaxis.set_major_formatter(number_ticks())
        axes.yaxis.grid(True)
        axes.margins(0.1)
    return figure, panels


def _whole_ticks(axes: Any) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def _number_points(axes: Any, points: dict[tuple[float, float], list[Run]]) -> None:
    """A number that would lie on an earlier one is left out."""
    size = np.array([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]) * (0.1, 0.06)
    written: list[tuple[float, float]] = []
    for point, runs in points.items():
        if np.isfinite(point).all() and not any(
            (np.abs(np.subtract(point, other)) < size).all() for other in written
        ):
            text = f"{runs[0].number}{'+' * (len(runs) > 1)}"
            axes.annotate(text, point, (4, 2), textcoords="offset points", fontsize=7)
            written.append(point)
