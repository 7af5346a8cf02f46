"""The report of an assessment, which `networkplan` builds on."""

from collections.abc import Sequence
from dataclasses import replace

from ...assessment.assessment import Assessment
from ...report.content import Block, Headline, Report, Section
from ..plan_actions import actions_grid
from ..plan_figures import distance_decimals
from . import sections
from .brands import brands_grid, brands_sentence
from .closure_pages import closure_pages, closures_grid, flows_grid, weight_decimals
from .formats_section import formats_section
from .maps import ImpactMaps
from .money import assumptions, best_alone_sentence, money_headlines, money_sentence
from .money_sections import changes_grid, money_ranking, money_section
from .receivers import receivers_sentence
from .receivers_section import accounts_section
from .wording import consequence, decision, ranking_sentence, reach, rules_sentence


def impact_report(found: Assessment) -> Report:
    if found.ranking:
        return _ranking_report(found)
    standing = "This report measures the plan as it was given. It does not prove it the best one."
    return plan_report(found, "Who is affected by the plan", standing=standing)


def plan_report(
    found: Assessment,
    title: str,
    *,
    standing: str = "",
    reasons: Sequence[Section] = (),
) -> Report:
    """`reasons` come after the access rules, ahead of the closures."""
    atlas, plan = ImpactMaps(found), found.plan
    changes: list[Block] = changes_grid(found)
    changes += [closures_grid(found)] if found.closures else []
    actions = actions_grid(plan, found.baseline.space.unit)
    only_closures = plan.count("keep") + plan.count("close") == len(plan.output_sites)
    changed = len(plan.output_sites) - plan.count("keep")
    if not only_closures:
        changes.append(
            replace(actions, title="All changes", rows=actions.rows[:changed], html_only=True)
        )
    changes += [replace(actions, workbook_only=True), flows_grid(found)]
    parts = [
        *money_section(found),
        Section(
            "Before and after",
            [sections.method(found), *sections.overview(found), *brands_grid(found)],
        ),
        *sections.rules_section(found),
        *formats_section(found),
        *reasons,
        *accounts_section(found, atlas),
        *atlas.regions_section(),
        Section("What changes", changes if changed else ["Nothing changes.", *changes]),
        *closure_pages(found, atlas),
        sections.distribution_section(found),
        *sections.groups_section(found),
        *sections.areas_section(found),
        *sections.receivers_section(found),
        *sections.competition_section(found),
        *sections.merger_section(found),
    ]
    harm = consequence(found.baseline, found.total)
    checks = rules_sentence(found), receivers_sentence(found)
    what = decision(plan), money_sentence(found), brands_sentence(found)
    text = " ".join(filter(None, (*what, harm, *checks)))
    report = Report(title, text, _headlines(found), atlas.overview(), None, parts, standing)
    return replace(report, money=money_headlines(found), assumptions=assumptions(found))


def _headlines(found: Assessment) -> list[Headline]:
    baseline, total, plan = found.baseline, found.total, found.plan
    unit, first = baseline.space.unit, total.access[0]
    places, weight_places, people = distance_decimals(unit), weight_decimals(found), baseline.people
    within = f"Have a branch within {reach(baseline, first.limit)}"
    last = Headline("9 in 10 have a branch within", total.after.p90, total.before.p90, unit, places)
    trips = Headline("Have farther to go", total.farther, None, people, weight_places)
    if total.nearer and not total.farther:
        trips = replace(trips, label="Have a shorter trip", after=total.nearer)
    if baseline.network.market is not None:
        last = Headline("Estimated market share", total.share_after, total.share_before, "%", 1)
    return [
        Headline("Branches", int(plan.is_open.sum()), int(plan.was_open.sum())),
        Headline("Mean distance to a branch", total.after.mean, total.before.mean, unit, places),
        Headline("Longest trip", total.after.worst, total.before.worst, unit, places),
        Headline(within, total.percent(first.after), total.percent(first.before), "%", 1),
        trips,
        last,
    ]


def _ranking_report(found: Assessment) -> Report:
    atlas = ImpactMaps(found)
    today = [replace(h, before=None) for h in _headlines(found) if h.before is not None]
    text = (
        "Each row closes one branch and keeps all the others. Rows cannot be added up: two "
        "neighbours may each be easy to lose, and the pair hard."
    )
    parts = [
        *money_ranking(found),
        Section(
            "Ranking", [f"{sections.method(found)} {text}", closures_grid(found), flows_grid(found)]
        ),
        *sections.rules_section(found),
        *accounts_section(found, atlas),
        *sections.merger_section(found),
    ]
    standing = "These figures describe today's network. No plan was searched for."
    title = "What closing each branch would do"
    answer = ranking_sentence(found, best_alone_sentence(found))
    report = Report(title, answer, today, atlas.ranking(), None, parts, standing)
    return replace(report, assumptions=assumptions(found))
