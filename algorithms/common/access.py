"""What `impact` and `networkplan` share: access rules, groups, areas and the layers of effects."""

import math
from typing import Any

from qgis.core import QgsRuleBasedRenderer

from ...engine import palette
from ...engine.palette import Look
from ...i18n import tr
from . import outputs, shared, styles
from . import parameters as p
from .parameters import Parameter

ORANGES = ("#fdd9b5", palette.VERMILION, "#5f2a00")
SHADES = ("#fdd0a2", "#fdae6b", "#f16913", "#c44103", "#6b2004")
FLOWS = styles.Graduated(
    "amount", (palette.SKY, palette.BLUE), styles.Pen(width=0.3, arrows=True), grow=4, decimals=0
)


class AddedDistance:
    """Classes of added distance, with those whose trip does not grow set apart in grey."""

    def apply(self, layer: Any) -> None:
        most = layer.maximumValue(layer.fields().lookupField("added"))
        most = most if isinstance(most, float) and most > 0 else 0.0
        power = 10.0 ** math.floor(math.log10(most / 5)) if most else 1.0
        step = next(size * power for size in (1, 2, 2.5, 5, 10) if 5 * size * power >= most)
        count, pen = math.ceil(most / step), styles.Pen(size=1.9)
        classes = [
            ('"added" < 0', Look(tr("Shorter trip"), palette.GREEN), 0.6),
            ('"added" = 0', Look(tr("No change"), "#b8bfc7"), 0.45),
        ]
        for index in range(count):
            low, high = index * step, (index + 1) * step
            look = Look(f"+{low:,g} – {high:,g}", SHADES[index + len(SHADES) - count])
            classes.append((f'"added" > {low:.12g} AND "added" <= {high:.12g}', look, 1.0))
        classes.append(('"cut_off" = 1', Look(tr("Can reach no branch"), palette.BLACK, "P"), 1.3))
        classes.append(("ELSE", Look(tr("No route today"), palette.GREY, "D"), 0.8))
        root = QgsRuleBasedRenderer.Rule(None)
        for test, look, scale in classes:
            symbol = pen.symbol(layer, look, scale)
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, look.label))
        layer.setRenderer(QgsRuleBasedRenderer(root))


def rules() -> Parameter:
    help = tr(
        "One rule to a line, or parted by semicolons. Three kinds: '95% of people within 1500 m'; "
        "'nobody more than 2 km worse off'; 'the last branch in each town stays', where town is a "
        "field of the branches, or 'area' for AREAS. In place of 'people' write a field of DEMAND "
        "that counts a group ('elderly'), a value of a field ('urban people', 'area_type = "
        "urban'), 'each area_type', or 'elderly in each area'. Units: m, km, mi, ft, min."
    )
    return p.text("ACCESS_RULES", tr("Access rules"), help, optional=True, lines=True)


def groups_and_areas() -> list[Parameter]:
    """GROUP_FIELDS, AREAS, AREA_ID_FIELD, AREA_FIELD and COMPARE_IDS."""
    groups = tr(
        "Fields of DEMAND. One of numbers counts a group, such as older people; if all lie between "
        "0 and 1 they are shares of the weight. One of words gives a group for each word."
    )
    areas = tr("Polygons, such as towns or districts, to give figures and rules for.")
    field = tr(
        "In place of AREAS: a field that names each branch's area. The demand, new sites and "
        "competitors need a field of the same name."
    )
    compare = tr(
        "Another list of branches to close, such as management's own, separated by commas. The "
        "report shows it beside the plan."
    )
    return [
        p.field("GROUP_FIELDS", tr("Groups"), groups, "DEMAND", optional=True, multiple=True),
        p.layer("AREAS", tr("Areas"), areas, ["polygon"], optional=True),
        *p.advanced(
            shared.id_field("AREA_ID_FIELD", "AREAS", "A"),
            p.field("AREA_FIELD", tr("Area field"), field, "BRANCHES", optional=True),
            p.text("COMPARE_IDS", tr("List to compare with"), compare, optional=True),
        ),
    ]


def closures(*, by_default: bool = True) -> Any:
    help = tr(
        "Each closed branch with what happens to those for whom it is the nearest today: people, "
        "displaced, added_mean, added_max, lost_ and each threshold, target_id (the main receiver) "
        "and rank (1 hurts least)."
    )
    style = styles.Graduated("displaced", ORANGES, styles.Pen(size=4.5), grow=2, decimals=0)
    return outputs.layer("CLOSURES", tr("Closures"), help, "point", style, by_default=by_default)


def breakdowns() -> list[Any]:
    """GROUPS, AREA_IMPACT and RULE_CHECKS."""
    groups = tr("A row for everybody and for each group, with the same figures as the closures.")
    areas = tr("A row for each area, with the same figures, its branches, and a merger's HHI.")
    checks = tr("A row for each access rule: what it requires, what is achieved, and if it is met.")
    style = styles.Graduated("displaced", ORANGES, styles.Pen(opacity=0.35), decimals=0)
    return [
        outputs.layer("GROUPS", tr("Impact by group"), groups, by_default=False),
        outputs.layer("AREA_IMPACT", tr("Impact by area"), areas, "table", style, by_default=False),
        outputs.layer("RULE_CHECKS", tr("Rule checks"), checks, by_default=False),
    ]


def figures() -> list[Any]:
    labels = {
        "MEAN_BEFORE": tr("Mean distance to the nearest branch today"),
        "MEAN_AFTER": tr("Mean distance under the plan"),
        "P90_BEFORE": tr("Distance within which nine in ten are today"),
        "P90_AFTER": tr("Distance within which nine in ten are under the plan"),
        "WORST_BEFORE": tr("Longest distance today"),
        "WORST_AFTER": tr("Longest distance under the plan"),
        "DISPLACED": tr("Weight that must go farther"),
        "CHANGED": tr("Weight whose nearest branch changes"),
        "CUT_OFF": tr("Weight that can no longer reach any branch"),
        "LOST_ACCESS": tr("Weight that loses a branch within the first threshold"),
        "CLOSED_COUNT": tr("Branches that close, merge or move away"),
        "OPENED_COUNT": tr("Sites that open, those of moves included"),
    }
    return [outputs.number(name, label) for name, label in labels.items()]
