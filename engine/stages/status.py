"""Stage 3: from labels, probabilities or a score to a status that fits each area's capacity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints

STATUSES = ("stable", "move", "merge")
STABLE, MOVE, MERGE = range(3)
UNLABELLED = -1
FEWEST_LABELS = 10
FEWEST_OF_A_KIND = 3


@dataclass(frozen=True, eq=False)
class Capacities:
    area: Ints  # of each branch
    capacity: Ints  # of each area
    names: Sequence[str] = ()  # of each area, where there are several


@dataclass(frozen=True, eq=False)
class Verdict:
    status: Ints
    proposed: Ints  # by the label, the network or the ranking, before the capacity had its say
    stability: Floats  # with a label in place of the network's or the score's opinion
    rank: Ints  # within the area; 1 is the most stable


def can_learn(labels: Ints) -> bool:
    """Whether there are labels enough to train a network and to test it."""
    counts = np.bincount(labels[labels != UNLABELLED])
    return bool(counts.sum() >= FEWEST_LABELS and np.sum(counts >= FEWEST_OF_A_KIND) >= 2)


def stability_of(probabilities: Floats) -> Floats:
    """From 0, sure to merge, to 1, sure to stay. A move counts a half."""
    return probabilities[:, STABLE] + probabilities[:, MOVE] / 2


def decide(
    stability: Floats, labels: Ints, predicted: Ints | None, capacities: Capacities | None
) -> Verdict:
    """Give each branch its label, else its predicted status, else one by rank.

    With capacities, the least stable branches beyond each area's capacity merge, and no others.
    A label counts as a certainty there, and of equals the later row is the less stable.
    """
    count = len(stability)
    area = np.zeros(count, dtype=np.int64) if capacities is None else capacities.area
    size = np.bincount(area)[area]
    room = size if capacities is None else np.minimum(size, capacities.capacity[area])
    labelled = labels != UNLABELLED
    certain = np.where(labelled, np.array([np.inf, 0.5, -np.inf])[labels], stability)
    order = np.lexsort((-stability, -certain, area))
    rank = np.empty(count, dtype=np.int64)
    rank[order] = 1 + np.arange(count) - np.searchsorted(area[order], area[order])
    if predicted is None:
        predicted = np.select([rank > room, rank > room - size // 3], [MERGE, MOVE], STABLE)
    proposed = np.where(labelled, labels, predicted)
    status = proposed
    if capacities is not None:
        status = np.where(rank > room, MERGE, np.minimum(proposed, MOVE))
    return Verdict(status, proposed, np.clip(certain, 0.0, 1.0), rank)
