"""Why a site closes or stays: the same run with the opposite forced, set against the plan."""

from typing import Any

from qgis.core import QgsProcessing

from ..engine.errors import some
from ..i18n import tr
from . import reruns
from .plans import MONEY_LABELS, Plan, Site, difference, differing_sites


def opposite_run(plan: Plan, site: Site) -> dict[str, Any]:
    opposite = {site.id: "closed" if site.is_open else "open"}
    parameters = reruns.as_it_ran(plan) | reruns.lock_lists(plan, plan.run_locks() | opposite)
    return parameters | reruns.without_extras(plan) | {"OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}


def explain(plan: Plan, site: Site, other: Plan) -> list[str]:
    """Lines of text. `other` is the best plan with the opposite forced."""
    changes = [(one, new) for one, _, new in differing_sites(plan, other) if one.id != site.id]
    said = (f"{one.label} {_as_verb(other, one, new)}" for one, new in changes)
    instead = some(said, 3) or tr("no other site changes")
    lines = [f"{_lead(plan, site)} {_forcing(site)} {instead}."]
    now, then = plan.figures(), other.figures()
    steps = {label: difference(plan, other, label) for label in now if label in then}
    changed = [
        f"• {label}: {now[label][1]} → {then[label][1]}" + f" ({steps[label]})" * bool(steps[label])
        for label in sorted(steps, key=lambda label: not label.startswith(MONEY_LABELS[0]))
        if (steps[label] or now[label][1] != then[label][1]) and label != tr("Proven best")
    ]
    lines += changed or ["• " + tr("No figure changes as shown: it is a tie, or nearly.")]
    if any(one.results.get("STATUS") != "optimal" for one in (plan, other)):
        lines.append(
            tr("One of the two is not proven best, so the true difference may be another.")
        )
    return lines


def forbidden(plan: Plan, site: Site, error: str) -> list[str]:
    return [_lead(plan, site) + " " + _forcing(site) + " " + tr("the run gives no plan:"), error]


def _as_verb(plan: Plan, site: Site, verdict: str) -> str:
    if site.id not in plan.by_id:
        return tr("does not open")
    if plan.by_id[site.id].action == "arrive":
        return tr("takes a moved branch")
    return verdict[:1].lower() + verdict[1:]


def _lead(plan: Plan, site: Site) -> str:
    lead = f"{site.label}: {plan.verdict(site)}"
    return lead + (tr(", as it is locked.") if site.id in plan.run_locks() else ".")


def _forcing(site: Site) -> str:
    if not site.is_branch:
        return tr("If it may not open,")
    return tr("If it must go,") if site.is_open else tr("If it must stay,")
