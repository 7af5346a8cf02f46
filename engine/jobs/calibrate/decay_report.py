"""The report of MODE=decay."""

import numpy as np

from ...assessment.market import Decay
from ...calibration.decay import log_loss
from ...palette import BLACK, BLUE, LIGHT
from ...parameters.common.valuing import Market
from ...report import charts
from ...report.content import Grid, Headline, Picture, Report, Section
from ...report.terms import on_axis
from ...report.text import as_typed, decimals_for
from .decay_result import NAMES, DecayResult

BANDS = (0.1, 0.25, 0.5, 0.75, 0.9, 0.97)


def decay_report(result: DecayResult) -> Report:
    choices, fit, name = result.choices, result.fit, NAMES[result.form]
    best, default = result.estimate(result.form)[0], Market.decay.default
    nearest = choices.travelled <= choices.distance.min(axis=1)[choices.place]
    rows: list[tuple[str | float | None, ...]] = [
        (f"{NAMES[form]} ({form})", *result.estimate(form), result.fits[form].held_out.fitted)
        for form in (result.form, result.other)
    ]
    assumed = log_loss(choices, Decay(default, None, result.fits["power"].decay.floor))
    rows += [("The default DECAY", default, None, None, assumed)]
    rows += [("No decay", 0, None, None, fit.held_out.flat)]
    note = (
        "95 % intervals. Each fifth of the customers' places was predicted from the rest. The "
        "error is the mean of minus the logarithm of the chance given to the branch used: 0 is "
        "certainty, and 0.69 a toss of a coin."
    )
    grid = Grid("Fits", ("Decay", "Value", "From", "To", "Error"), rows, (None, 2, 2, 2, 3), note)
    setting = f"DECAY_FORM={result.form} and {name}={as_typed(float(f'{best:.3g}'))}"
    return Report(
        "How far customers go",
        f"{result.finding} {result.verdict}",
        [
            Headline("Customers in the fit", float(choices.weight.sum())),
            Headline(
                "Use the nearest branch",
                100 * np.average(nearest, weights=choices.weight),
                unit="%",
            ),
            Headline(
                "Power of distance" if result.form == "power" else "Decay distance",
                best,
                unit="" if result.form == "power" else result.unit,
                decimals=decimals_for([best]),
            ),
            Headline("Error of the fit", fit.held_out.fitted, decimals=2),
            Headline("Error with no decay", fit.held_out.flat, decimals=2),
        ],
        _chart(result),
        standing=f"To plan with it, set {setting if fit.rate else 'DECAY=0'}, and keep this run's "
        "attractiveness, PULL_FLOOR, TRADE_AREA and way of measuring distance.",
        sections=[
            Section(
                "How well it predicts",
                [
                    grid,
                    "The fit sees how customers choose among the branches given. A plan applies "
                    "the same decay to the choice among banks, which is an assumption.",
                ],
            )
        ],
    )


def _chart(result: DecayResult) -> Picture:
    choices, fit = result.choices, result.fit
    usual = np.quantile(choices.travelled, BANDS)
    factor, unit = on_axis(1.0, result.unit, usual)
    cuts = np.unique([float(f"{x:.2g}") for x in factor * usual])
    edges = np.append(cuts / factor, np.finfo(float).max)
    names = [f"{low:,.10g} to {high:,.10g} {unit}" for low, high in zip([0, *cuts], cuts)]
    series = {
        "Observed": np.bincount(
            np.searchsorted(edges, choices.travelled), choices.weight, len(edges)
        ),
        "Fitted": choices.expected(fit.decay, edges),
        "No decay": choices.expected(Decay(0.0), edges),
    }
    return charts.bars(
        [*names, "Farther"],
        {name: 100 * count / choices.weight.sum() for name, count in series.items()},
        "Customers by the distance to the branch that they use.",
        x_label="Share of customers (%)",
        colours=(BLACK, BLUE, LIGHT),
    )
