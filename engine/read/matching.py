"""Make a run's layers agree with each other before they are read.

A plan may be given as today's network, and then its closed sites stay closed. A file of a whole
market lists the bank's own branches among COMPETITORS. A place alone does not prove that, since
rivals share buildings and geocoded points: a competitor is one of the branches if it also has that
branch's id, its brand or its whole record.
"""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints, Objects, objects
from ..errors import InputError, some
from ..frames.ids import code_key, fold
from ..frames.layer import Joined, Layer, Layers
from ..geo.crs_checks import has_geometry
from ..geo.space import Space
from ..memo import Memo
from ..parameters import shared
from ..parameters.settings import Settings
from ..parameters.valuing import Formats, Merging
from ..progress import Progress
from .formats import unstaffed_sites

ACTIONS = ("keep", "close", "move", "arrive", "merge", "open", "convert")
LEAVING, NEW = ("close", "move", "merge"), ("arrive", "open")
YES, NO = ("1", "true", "yes"), ("0", "false", "no")

SAME_POINT, NEXT_DOOR, SAME_BLOCK = 5.0, 60.0, 250.0  # metres; two geocoders differ by a block
SAME_PREMISES = 100.0  # metres
NEIGHBOURS = 60
SHORT_ID = 4  # characters; two banks that count from 1 share such ids by chance
BRANDS = ("brand", "bank", "bankname", "namefull", "institution", "operator", "cert")
IDS = ("id", "siteid", "branchid", "officeid", "uninumbr", "osmid", "code", "branchcode")
NOT_ITS_OWN = re.compile(r"fid|objectid|[xy]|.*(lat|lon|lng|addr|street|zip|post|city|county).*")
ANY_BRAND = ((SAME_POINT, 0.85, 4), (SAME_POINT, 0.75, 20), (NEXT_DOOR, 0.9, 12))
ONE_BRAND = ((0.01, 0.99, 2), (NEXT_DOOR, 0.99, 3), (NEXT_DOOR, 0.7, 5), (SAME_BLOCK, 0.9, 12))
"""No rivals stand so near to more than such a share of the branches, of a bank with so many."""
COMMON_WORDS = {"bank", "the", "na", "plc", "inc"}


def matched(layers: Layers, settings: Settings, progress: Progress) -> Layers:
    """Drop the bank's own offices from COMPETITORS, and the sites that a layer calls closed."""
    branches, rivals, plan = map(layers.get, ("BRANCHES", "COMPETITORS", "PLAN"))
    if not branches:
        return layers
    used = [value for name, value in settings.values.items() if name.endswith("_FIELD")]
    if rivals and shared.Competitors.own_offices.name in settings.values:
        brands = settings[Merging.brand_field], settings[Merging.competitor_brand_field]
        how = settings[shared.Competitors.own_offices]
        rivals = without_own(rivals, branches, *brands, how, progress)
        layers = layers.changed(COMPETITORS=without_closed(rivals, used, None, progress))
    if plan and is_part_of(plan, branches):
        return layers.changed(BRANCHES=before_plan(branches, progress))
    machines = None
    if "FORMATS" in layers and Formats.format_field.name in settings.values:
        machines = unstaffed_sites(layers, settings, branches)
    return layers.changed(BRANCHES=without_closed(branches, used, machines, progress))


def says(layer: Layer, field: str, words: Container[str]) -> Bools:
    """Where the layer has such a field, and it holds one of the words."""
    if not layer.find(field):
        return np.zeros(len(layer), dtype=bool)
    cells = layer.texts(field, required=False)
    return np.array([fold(cell or "") in words for cell in cells], dtype=bool)


def without_closed(
    layer: Layer, used: Container[object], unstaffed: Bools | None, progress: Progress
) -> Layer:
    """Drop closed sites, but not `unstaffed` ones, unless a setting has `used` their field."""
    field, is_plan = layer.find("is_open"), bool(layer.find("site_id"))
    if field:
        closed = says(layer, field, NO)
    elif is_plan and says(layer, "action", ACTIONS).all():
        field, closed = layer.find("action"), says(layer, "action", LEAVING)
    if not field or field in used or layer.is_meant(field):
        return layer
    if unstaffed is not None:
        closed &= ~unstaffed | says(layer, "action", LEAVING)
    if is_plan and layer.parameter == "BRANCHES":
        closed |= says(layer, "facility", ("atm",))
    if closed.all():
        raise InputError(
            f"{layer.label}, field '{field}': no site is an open branch. Choose a layer of those "
            f"that are open today, or set AS_GIVEN={field} if the field means something else."
        )
    if not closed.any():
        return layer
    progress.warn(
        f"{layer.label}: by its field '{field}', {closed.sum():,} of {len(layer):,} sites are no "
        f"open branch, so they are left out with their deposits and customers: "
        f"{some(map(layer.feature, np.flatnonzero(closed).tolist()), 4)}. To count them, set "
        f"AS_GIVEN={field}."
    )
    return layer.take(~closed)


def is_part_of(plan: Layer, branches: Layer) -> bool:
    """Whether one layer, perhaps filtered, is given as both."""
    if (
        plan.columns.keys() != branches.columns.keys()
        or not np.isin(plan.fids, branches.fids).all()
    ):
        return False
    order = np.argsort(branches.fids)
    same = branches.take(order[np.searchsorted(branches.fids, plan.fids, sorter=order)])
    return all(
        np.array_equal(plan.texts(name, required=False), same.texts(name, required=False))
        for name in plan.columns
    )


def before_plan(layer: Layer, progress: Progress) -> Layer:
    """Today's branches, from a layer that is its own plan."""
    if not (new := says(layer, "action", NEW)).any():
        return layer
    progress.note(f"{layer.label} is the plan too, so its {new.sum():,} new sites are not today's.")
    return layer.take(~new)


def without_own(
    rivals: Layer,
    branches: Layer,
    brand_field: str | None,
    their_brand_field: str | None,
    how: str,
    progress: Progress,
) -> Layer:
    """Drop the bank's own offices from the competitors. `how` is OWN_OFFICES."""
    if how == "none":
        return rivals
    ours = _first(branches, brand_field, *BRANDS)
    theirs = _first(rivals, their_brand_field, brand_field, ours, *BRANDS)
    if not brand_field and theirs:
        ours = _first(branches, theirs, ours)
    twins = _Twins.of(branches, rivals, ours, theirs)
    proven = twins.proven()
    if how == "nearest":
        proven = twins.one_each(proven | (twins.apart <= SAME_BLOCK), first=proven)
    else:
        twins.reject_doubt(proven)
    own = np.isin(np.arange(len(rivals)), twins.rival[proven])
    if own.all():
        raise InputError(
            f"{rivals.label} holds only the offices of {branches.label}. Choose a layer with other "
            "banks, or none. If these are other banks, set OWN_OFFICES=none."
        )
    if not own.any():
        return rivals
    progress.warn(
        f"{rivals.label} lists {own.sum():,} of the bank's own offices, which are left out of it: "
        f"{some(map(rivals.feature, np.flatnonzero(own).tolist()), 4)}. If they are rivals, set "
        "OWN_OFFICES=none."
    )
    return rivals.take(~own)


def same_offices(before: Layer, after: Layer, expected: Bools, progress: Progress) -> Ints:
    """Each branch's row among the same bank's at a later date, or -1.

    An id counts at any distance, unless most ids lie elsewhere and so have been given out anew.
    The others are matched by place. Of two on one point, the one that is `expected` is taken.
    """
    twins, row = _Twins.of(before, after, None, None), np.full(len(before), -1)
    named, on_point = twins.id_length > 0, twins.apart <= SAME_POINT
    near = named & ~(twins.apart > SAME_BLOCK)
    trusted = 2 * twins.count(near) > twins.count(named)
    if trusted:
        turns = [named & on_point, near, on_point, twins.apart <= SAME_PREMISES, named]
    else:
        turns = [on_point, twins.apart <= SAME_BLOCK]
        say = progress.warn if after.id_field else progress.note
        say(f"{after.label} does not have the ids of {before.label}, so it is matched by place.")
    for pairs in turns:
        free = pairs & (row[twins.branch] < 0) & ~np.isin(twins.rival, row)
        chosen = twins.one_each(free, first=on_point & expected[twins.branch])
        row[twins.branch[chosen]] = twins.rival[chosen]
    renamed = (row[twins.branch] == twins.rival) & ~named
    if trusted and renamed.any():
        progress.note(
            f"{after.label} has a new id in the place of "
            f"{some(map(before.feature, twins.branch[renamed].tolist()), 4)}, so each is taken to "
            "be the same branch."
        )
    return row


@dataclass(frozen=True, eq=False)
class _Twins:
    """The pairs of a branch and a competitor that are near each other, or have the same id."""

    branches: Layer
    rivals: Layer
    brand_fields: tuple[str | None, str | None]
    branch: Ints
    rival: Ints
    apart: Floats  # NaN where a layer has no places
    id_length: Ints  # of the id that both have, or 0

    @classmethod
    def of(cls, branches: Layer, rivals: Layer, ours: str | None, theirs: str | None) -> "_Twins":
        here, there = _places(branches, rivals)
        lengths = dict.fromkeys(_near(here, there), 0)
        for own, other in _id_fields(branches, rivals):
            row = {key: at for at, key in enumerate(_keys(branches, own)) if key}
            for at, key in enumerate(_keys(rivals, other)):
                if key in row:
                    lengths[row[key], at] = max(len(key), lengths.get((row[key], at), 0))
        branch, rival = np.array(list(lengths), dtype=int).reshape(-1, 2).T
        apart = np.linalg.norm(here[branch] - there[rival], axis=1)
        found = np.array(list(lengths.values()), dtype=int)
        return cls(branches, rivals, (ours, theirs), branch, rival, apart, found)

    @cached_property
    def brands(self) -> tuple[Objects, Objects]:
        """The brand of each pair's branch, and that of its competitor."""
        ours, theirs = self.brand_fields
        return (
            _keys(self.branches.take(self.branch), ours),
            _keys(self.rivals.take(self.rival), theirs),
        )

    @cached_property
    def other_brand(self) -> Bools:
        """Both state a brand, and neither is the other's in fewer words."""
        return np.array(
            [bool(a and b) and not _alike(a, b) for a, b in zip(*self.brands)], dtype=bool
        )

    def proven(self) -> Bools:
        ours, theirs = self.brands
        same_brand, same_id = ours.astype(bool) & (ours == theirs), self.id_length > 0
        on_point, near = self.apart <= SAME_POINT, self.apart <= SAME_BLOCK
        unplaced, long_id = np.isnan(self.apart), self.id_length > SHORT_ID
        sure = same_id & same_brand & (near | unplaced | long_id)
        sure |= on_point & (same_brand | long_id & ~self.other_brand)
        sure |= self._same_record(on_point | unplaced)
        telling_id = (self.id_length > 2) | self._enough(8)
        likely = [
            same_id & on_point,
            same_id
            & (near | unplaced & long_id)
            & (~self.other_brand & telling_id | near & long_id),
            same_brand & near,
        ]
        covered = max(len(np.unique(self.branch[near | unplaced])), min(len(self.branches), 8))
        for pairs in likely:  # by chance for one branch, but not for most that the file covers
            most = 2 * self.count(pairs) > covered
            if most and (self._enough(3) or not (self.other_brand & ~long_id)[pairs].any()):
                sure |= pairs
        return self.one_each(sure, first=same_id) | (sure & (same_id | on_point & same_brand))

    def reject_doubt(self, proven: Bools) -> None:
        """Stop where nearly every branch has a double that nothing tells from it."""
        unknown = ~self.other_brand & ~np.isin(self.branch, self.branch[proven])
        unknown &= ~np.isin(self.rival, self.rival[proven])
        tests = [(unknown, *test) for test in ANY_BRAND]
        if not self._shared_fields:
            tests.append((unknown, 0.01, 0.99, 1))
        tests += [(unknown & self._shadow, *test) for test in ONE_BRAND]
        for pairs, reach, share, least in tests:
            pairs = pairs & (self.apart <= reach)
            if self._enough(least) and self.count(pairs) > share * len(self.branches):
                rows = self.rival[self.one_each(pairs, first=pairs)]
                raise InputError(
                    f"{self.rivals.label} seems to list the bank's own offices: {len(rows):,} of "
                    f"the {len(self.branches):,} branches have one of its features within "
                    f"{max(reach, 1):g} m, such as {self.rivals.feature(int(rows[0]))}, and no id "
                    "or brand tells them apart. Filter the bank's own out, or set "
                    "OWN_OFFICES=nearest. If they are rivals, set OWN_OFFICES=none."
                )

    def one_each(self, pairs: Bools, first: Bools) -> Bools:
        """Of these pairs the likeliest, so that no branch and no competitor is in two."""
        chosen, branches, rivals = np.zeros(len(pairs), dtype=bool), set(), set()
        order = np.lexsort((self.apart, ~self._shadow, self.other_brand, ~first))
        for pair in order[pairs[order]]:
            if self.branch[pair] not in branches and self.rival[pair] not in rivals:
                chosen[pair] = True
                branches.add(self.branch[pair])
                rivals.add(self.rival[pair])
        return chosen

    @cached_property
    def _shadow(self) -> Bools:
        """The pairs of the competitors' brand that stands beside the most branches."""
        brands = self.brands[1]
        beside: dict[str, dict[int, float]] = {}
        for brand, branch, apart in zip(brands, self.branch, self.apart):
            if brand and apart <= SAME_BLOCK:
                nearest = beside.setdefault(brand, {})
                nearest[branch] = min(apart, nearest.get(branch, apart))
        ranks = {name: (-len(x), sum(x.values()), name) for name, x in beside.items()}
        return np.asarray(brands == min(ranks, key=ranks.__getitem__, default=""), dtype=bool)

    @cached_property
    def _shared_fields(self) -> list[str]:
        """The fields of both layers, but for those that follow from the place or the file."""
        names = (name for name in self.branches.columns if not NOT_ITS_OWN.fullmatch(fold(name)))
        return [name for name in names if self.rivals.find(name)]

    def _same_record(self, pairs: Bools) -> Bools:
        """The two agree in every field that both have, and those say more than a short id."""
        same, telling = pairs & ~self.other_brand, np.zeros(len(pairs), dtype=int)
        for name in self._shared_fields:
            at = np.flatnonzero(same)
            ours = _keys(self.branches.take(self.branch[at]), name)
            same[at] = ours == _keys(self.rivals.take(self.rival[at]), name)
            telling[at] += np.array([len(key or "") for key in ours], dtype=int)
        return same & (telling > 2 * SHORT_ID)

    def count(self, pairs: Bools) -> int:
        """The branches in such a pair; two cannot be the same competitor."""
        return min(len(np.unique(side[pairs])) for side in (self.branch, self.rival))

    def _enough(self, least: int) -> bool:
        return len(self.branches) >= least


def _first(layer: Layer, *names: str | None) -> str | None:
    return next(filter(None, (name and layer.find(name) for name in names)), None)


def _keys(layer: Layer, field: str | None) -> Objects:
    if not field or not layer.find(field):
        return np.full(len(layer), None)
    return objects(text and code_key(text) for text in layer.texts(field, required=False))


def _alike(one: str, other: str) -> bool:
    """Such as "Chase" and "JPMorgan Chase Bank, N.A.". A number says nothing against a name."""
    if one.isdigit() != other.isdigit():
        return True
    first, second = (set(re.findall(r"\w+", name.replace(".", ""))) for name in (one, other))
    if all(len(words - COMMON_WORDS) for words in (first, second)):
        first, second = first - COMMON_WORDS, second - COMMON_WORDS
    return first <= second or second <= first


def _id_fields(branches: Layer, rivals: Layer) -> set[tuple[str, str]]:
    """The fields of the two layers that may hold the same ids."""
    names = (branches.id_field, rivals.id_field, *IDS)
    pairs = [(branches.id_field, rivals.id_field), *zip(names, names)]
    found = ((_first(branches, ours), _first(rivals, theirs)) for ours, theirs in pairs)
    return {(ours, theirs) for ours, theirs in found if ours and theirs}


def _places(*layers: Layer) -> list[Floats]:
    """Project the layers to metres, whatever DISTANCE is. A fault is left for their reader."""
    bare = {layer.parameter: replace(layer, id_field=None) for layer in layers}
    try:
        if all(map(has_geometry, layers)):
            drawn = {name: x.own if isinstance(x, Joined) else x for name, x in bare.items()}
            space = Space.build(None, drawn, Progress(), fair_gap=np.inf, threads=1, memo=Memo())
            return [space.points(layer, "P").xy for layer in bare.values()]
    except InputError:
        pass
    return [np.full((len(layer), 2), np.nan) for layer in layers]


def _near(here: Floats, there: Floats) -> list[tuple[int, int]]:
    if not (np.isfinite(here).all() and np.isfinite(there).all()):
        return []
    apart, rival = KDTree(there).query(here, NEIGHBOURS, distance_upper_bound=SAME_BLOCK)
    branch, rank = np.nonzero(np.isfinite(apart))
    return list(zip(branch.tolist(), rival[branch, rank].tolist()))
