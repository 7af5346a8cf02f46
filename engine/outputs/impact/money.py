"""A plan's money in words and figures, for the log, the plan panel and the first page."""

import numpy as np

from ...assessment.assessment import Assessment
from ...errors import some
from ...inputs.costs import CLOSING, OPENING, OPERATING
from ...parameters.common.valuing import DEFAULT_RETENTION, Money
from ...report.content import Headline
from ...report.terms import MONEY, money, over, reworded, sums_note
from .wording import site_names

FLOWS = ("Gain in value", "Cost saved", "Cost added")


def money_figures(found: Assessment) -> dict[str, float]:
    """Those that the inputs allow, by their label."""
    if not found.valued:
        return {}
    plan, business = found.scenario, found.baseline.network.business
    figures = {
        "Gain in value": plan.value_gain,
        "Cost saved": plan.cost_saved,
        "Deposits at risk": plan.deposits_lost,
        "New deposits": plan.new_deposits if business and business.new_business else None,
    }
    return {label: figure for label, figure in figures.items() if figure is not None}


def sums(found: Assessment) -> list[Headline]:
    """Deposits are balances, and so have no period."""
    figures = money_figures(found)
    if found.scenario.only_opens:
        figures.pop("Deposits at risk", None)
        if "Cost saved" in figures:
            figures["Cost added"] = -figures.pop("Cost saved")
    return [
        Headline(label, figure, None, MONEY, period=period(found) * (label in FLOWS))
        for label, figure in figures.items()
    ]


def period(found: Assessment) -> str:
    return over(found.baseline.request.settings[Money.horizon_years])


def money_note(found: Assessment) -> str:
    """For under a table."""
    return sums_note(period(found), "Costs and gains") if found.valued else ""


def money_headlines(found: Assessment) -> list[Headline]:
    plan, headlines = found.scenario, sums(found)
    if plan.value_gain is None or plan.one_off_costs is None or not plan.one_off_costs.any():
        return headlines
    if (years := plan.payback_years) is None or years <= 0:
        return [*headlines, Headline("Pays back", "never" if years is None else "at once")]
    return [*headlines, Headline("Pays back in", years, None, "years", 1)]


def money_sentence(found: Assessment) -> str:
    """Follows the sentence that says what the plan changes."""
    plan, parts = found.scenario, []
    if not found.valued or np.array_equal(plan.format, plan.network.today):
        return ""
    if (saved := plan.cost_saved) is not None:
        parts.append(f"saves {money(saved)} in costs" if saved >= 0 else f"costs {money(-saved)}")
        parts[0] += _horizon(found) * (plan.value_gain is None)
    if lost := plan.deposits_lost:
        parts.append(f"puts {money(lost)} of deposits at risk")
    if new := plan.new_deposits:
        parts.append(f"{'wins' if new > 0 else 'forgoes'} {money(abs(new))} of new deposits")
    text = f"It {some(parts)}" if parts else ""
    if (gain := plan.value_gain) is not None and parts:
        text += f": a {'gain' if gain >= 0 else 'loss'} of {money(abs(gain))}{_horizon(found)}"
    return text and f"{text}."


def best_alone_sentence(found: Assessment) -> str:
    """For a ranking."""
    if (gain := found.site_values.gain) is None:
        return ""
    sites = np.flatnonzero(found.closing)
    best, count = sites[np.argmax(gain[sites])], int(np.sum(gain[sites] > 0))
    if not count:
        return f"No closure would pay{_horizon(found)}."
    return (
        f"A closure would pay for {count:,} of them, and most for {site_names(found.plan)[best]}: "
        f"a gain of {money(gain[best])}{_horizon(found)}."
    )


def assumptions(found: Assessment) -> str:
    """What the money rests on. Empty where there is none."""
    settings, network = found.baseline.request.settings, found.baseline.network
    business, parts = network.business, []
    if not found.valued:
        return ""
    if business is not None and business.margin is not None:
        parts.append(f"deposits earn {100 * business.margin:.4g} % a year")
    if business is not None and business.deposits is not None and not found.scenario.only_opens:
        typed = settings[Money.retention]
        curve = reworded(" ".join((typed or DEFAULT_RETENTION).split()))
        whose = "" if typed else ", the default curve and not this bank's own"
        parts.append(f"the share kept by distance to the receiver is {curve}{whose}")
    if business is not None and business.new_business:
        parts.append(f"{money(business.new_business)} per head of demand are still to be won")
    if network.costs is not None:
        parts.append(_costs(found))
    elif found.scenario.value_gain is not None:
        parts.append("no costs are counted, since none were given")
    if parts and settings[Money.horizon_years] is not None:
        rate = 100 * settings[Money.discount_rate]
        discount = f"discounted at {rate:.4g} %" if rate else "undiscounted"
        parts.append(f"money is counted{_horizon(found)}, {discount}")
    return " ".join(["Assumptions:", *(f"{x[0].upper()}{x[1:]}." for x in parts)]) * bool(parts)


def _costs(found: Assessment) -> str:
    settings = found.baseline.request.settings
    costs: list[str] = []
    running = "running" if settings[Money.horizon_years] is None else "yearly running"
    kinds = {running: OPERATING, "closing": CLOSING}
    kinds |= {} if found.plan.sites.is_branch.all() else {"opening": OPENING}
    for name, (field, constant) in kinds.items():
        cost = (
            f"the field '{settings[field]}'" if settings[field] else money(settings[constant] or 0)
        )
        costs.append(f"its {name} cost {cost}" if costs else f"a site's {name} cost is {cost}")
    return some(costs)


def _horizon(found: Assessment) -> str:
    return f" {period(found)}".rstrip()
