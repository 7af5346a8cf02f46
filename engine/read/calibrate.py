"""Reads what `calibrate` fits: the branches at two dates, or the branch that each customer uses."""

import re
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..domain.calibrate import CalibrationTuning, Census, CustomerChoices
from ..errors import InputError, some
from ..frames.ids import as_text, fold, loose_key, match_ids
from ..frames.layer import Layer, Layers
from ..frames.names import vocabulary, words
from ..frames.order import in_fixed_order
from ..frames.stamps import named_in
from ..geo.space import Space
from ..parameters.calibrate import Calibrate
from ..text import counted
from .lengths import read_length

FEWEST_PLACES = 5
_BANK = vocabulary(
    "bank brand cert institution operator namefull rssdid rssdhcr namehcr banco banque banca "
    "marca marque marke entidad instituição банк بانک"
)
_OF_BANK = vocabulary("name id code no nr number fdic nome nombre nom de do")


def date_layers(layers: Layers, settings: Calibrate) -> list[Layer]:
    """BEFORE and AFTER, with the id that a branch keeps."""
    if not (settings.id_field and settings.deposit_field and "BEFORE" in layers):
        raise InputError(
            "MODE=retention needs BEFORE, AFTER, ID_FIELD and DEPOSIT_FIELD. Give all four, or "
            "choose MODE=decay to fit customers' addresses."
        )
    return [replace(layers.required(x), id_field=settings.id_field) for x in ("BEFORE", "AFTER")]


def read_dates(
    settings: Calibrate, space: Space, first: Layer, second: Layer
) -> tuple[Census, Census, Ints]:
    """The branches at both dates, and the row of each at the second, or -1 if it is gone."""
    dates, field = [], settings.deposit_field or ""
    fields = field, settings.after_deposit_field or field
    for layer, field, brand in zip((first, second), fields, _brands(first, second, settings)):
        if not (deposits := layer.numbers(field)).any():
            raise InputError(
                f"{layer.label}, field '{field}': every value is 0. Pick the deposits."
            )
        dates.append(Census(space.points(layer, "B"), deposits, brand))
    before, after = dates
    later = match_ids(before.points.ids, after.points.ids)
    if (stays := later >= 0).all():
        raise InputError(
            f"Every id of {first.label} is in {second.label} too, so nothing closed. Check the "
            "order of the dates, and filter closed branches out of AFTER."
        )
    if not stays.any():
        raise InputError(
            f"No id of {first.label} ({some(before.points.ids, 3)}) is in {second.label} "
            f"({some(after.points.ids, 3)}). Pick an ID_FIELD that branches keep."
        )
    if np.array_equal(before.deposits[stays], after.deposits[later[stays]]):
        raise InputError(
            f"No surviving branch's deposits differ between {first.label} and {second.label}, so "
            "they are of one date. Check AFTER, and set AFTER_DEPOSIT_FIELD to the later deposits."
        )
    return before, after, later


def _brands(first: Layer, second: Layer, settings: Calibrate) -> list[Ints]:
    """Each branch's bank, numbered alike at both dates."""
    if not (field := settings.brand_field):
        if (found := _bank_field(first)) and not first.is_meant(found[0]):
            raise InputError(
                f"{first.label}, field '{found[0]}' names {found[1]:,} banks, and rivals would "
                f"count as a closure's own neighbours. Set BRAND_FIELD to {found[0]}. If they are "
                f"all one bank, add {found[0]} to AS_GIVEN."
            )
        return [np.zeros(len(layer), dtype=int) for layer in (first, second)]
    texts = np.append(first.texts(field), second.texts(field)).astype(str)
    spellings, spelling = np.unique(texts, return_inverse=True)
    number = np.unique([fold(loose_key(text)) for text in spellings], return_inverse=True)[1]
    return np.split(number[spelling], [len(first)])


def _bank_field(layer: Layer) -> tuple[str, int] | None:
    """A field whose name and values say that the layer holds several banks, and how many."""
    for name, cells in layer.columns.items():
        found = set(words(name.lower().replace("bank", " bank ")))
        if found & _BANK and found <= _BANK | _OF_BANK:
            banks = {text.casefold() for text in map(as_text, cells.tolist()) if text}
            if 1 < len(banks) <= len(layer) / 2:
                return name, len(banks)
    return None


def read_knots(settings: Calibrate) -> Floats:
    """CURVE_DISTANCES, in the run's unit."""
    items = re.split(r"[;\n]|,(?!\d)", settings.curve_distances or "")
    try:
        return np.array([read_length(item, settings) for item in items if item.strip()])
    except ValueError as error:
        raise InputError(f"CURVE_DISTANCES: {error} Part the distances with semicolons.") from None


def choice_layers(layers: Layers, settings: Calibrate) -> tuple[Layer, Layer, str]:
    """BRANCHES with their ids, CUSTOMERS, and the customers' field that holds those ids."""
    branches, customers = layers.required("BRANCHES"), layers.required("CUSTOMERS")
    customers = in_fixed_order(customers, named_in(settings.values))
    branches = replace(branches, id_field=settings.branch_id_field or settings.id_field)
    if not (branches.id_field and settings.branch_field):
        raise InputError(
            "MODE=decay needs BRANCH_FIELD, the branch that each customer uses, and "
            "BRANCH_ID_FIELD, the branches' field with those ids. Pick both."
        )
    if settings.pull_floor == 0 and settings.decay_form == "power":
        raise InputError("PULL_FLOOR=0 needs DECAY_FORM=exponential. Give more than 0.")
    return branches, customers, settings.branch_field


def read_choices(
    settings: Calibrate,
    space: Space,
    branches: Layer,
    customers: Layer,
    field: str,
    tuning: CalibrationTuning,
) -> CustomerChoices:
    """The customers who can be fitted, at a random sample of their places if those are many."""
    sites, used = space.points(branches, "B"), customers.texts(field)
    if len(sites) < 2:
        raise InputError(f"{branches.label} has one branch, so nobody had a choice. Give them all.")
    branch = match_ids(used, sites.ids)
    if (unknown := branch < 0).any():
        problem = f"'{used[unknown][0]}' is no id of {branches.label} ({some(sites.ids, 3)})."
        customers.reject(unknown, field, f"{problem} Correct it, or filter the customer out.")
    appeal, count = settings.attractiveness_field, settings.weight_field
    pull = branches.numbers(appeal) if appeal else np.ones(len(sites))
    weight = customers.numbers(count) if count else np.ones(len(customers))
    in_use = np.bincount(branch, weight, len(sites)) > 0
    branches.reject(in_use & (pull == 0), appeal, "it is 0, yet it has customers. Correct it.")
    if not in_use.all() and weight.sum() > 20 * len(sites):
        # The choice among the others follows the same decay, so leaving these out costs nothing.
        pull = pull * in_use
        space.progress.warn(
            f"No customer uses {some(sites.called[~in_use])}, as if theirs were missing from the "
            "data. The decay is fitted to the choice among the other branches."
        )
    if in_use.sum() < 2:
        raise InputError(
            f"{customers.label}, field '{field}' names only one branch, so it shows no choice. "
            "Give the customers of all the branches."
        )

    homes, rows = space.points(customers, "D", unique=False), np.flatnonzero(weight > 0)
    _, first, place = np.unique(homes.xy[rows], axis=0, return_index=True, return_inverse=True)
    first, most = rows[first], max(tuning.most_pairs // len(sites), tuning.least_sample)
    if len(first) > most:
        space.progress.note(
            f"{most:,} of the customers' {len(first):,} places are drawn at random."
        )
        order = np.random.default_rng(0).permutation(len(first))
        first, place = first[np.argsort(order)[:most]], order[place]
        rows, place = rows[place < most], place[place < most]
    distance = space.matrix(homes.take(first), sites)
    reach = np.inf if settings.trade_area is None else settings.trade_area
    distance[(distance > reach) | (pull == 0)] = np.inf
    near: Bools = np.isfinite(distance[place, branch[rows]])
    if not near.all():
        space.progress.warn(
            f"{customers.label}: {counted(int((~near).sum()), 'row')} with no route to the branch "
            "used, or farther from it than TRADE_AREA, cannot be fitted: feature "
            f"{some(customers.fids[rows[~near]])}."
        )
    kept, place = np.unique(place[near], return_inverse=True)
    if len(kept) < FEWEST_PLACES:
        raise InputError(
            f"{customers.label} has customers who can be fitted at only "
            f"{counted(len(kept), 'place')}. Give at least {FEWEST_PLACES}, and better hundreds; "
            "check WEIGHT_FIELD and TRADE_AREA too."
        )
    return CustomerChoices(distance[kept], pull, place, branch[rows[near]], weight[rows[near]])
