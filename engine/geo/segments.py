"""Lines as straight segments that meet at shared nodes."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints, Objects
from .roads import Roads

SAME_NODE = 0.005  # metres; OSM's own grid is twice as coarse
TOUCHING = 0.1  # metres between a loose end and the road that it was drawn to meet


@dataclass(frozen=True, eq=False)
class Segments:
    """Nodes are numbered by position, so the order of the features changes nothing."""

    nodes: Floats  # (n, 2)
    tails: Ints  # in the direction in which the line was drawn
    heads: Ints
    lines: Ints  # positions in `Roads.lines`

    def take(self, which: Bools | Ints) -> "Segments":
        return Segments(self.nodes, self.tails[which], self.heads[which], self.lines[which])

    def shapes(self) -> Objects:
        ends = np.stack([self.nodes[self.tails], self.nodes[self.heads]], axis=1)
        return np.asarray(shapely.linestrings(ends))

    def distinct(self) -> tuple["Segments", Ints]:
        """One segment for each pair of neighbours, lower node first; and each segment's there."""
        low, high = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        _, first, same = np.unique(low * len(self.nodes) + high, True, True)
        return Segments(self.nodes, low[first], high[first], self.lines[first]), same

    def degrees(self) -> Ints:
        return np.bincount(np.concatenate([self.tails, self.heads]), minlength=len(self.nodes))

    def fractions(self, which: Ints, xy: Floats) -> Floats:
        """How far along each of some segments the place nearest to a point lies, from 0 to 1."""
        start = self.nodes[self.tails[which]]
        step = self.nodes[self.heads[which]] - start
        return np.clip(((xy - start) * step).sum(axis=1) / (step * step).sum(axis=1), 0.0, 1.0)


def split(roads: Roads, chosen: Bools) -> Segments:
    """Join some roads where they share a vertex, or where one ends on another."""
    xy, owners = shapely.get_coordinates(roads.lines[chosen], return_index=True)
    nodes, numbers = _nodes(xy)
    steps = np.flatnonzero((owners[:-1] == owners[1:]) & (numbers[:-1] != numbers[1:]))
    lines = np.flatnonzero(chosen)[owners[steps]]
    segments = Segments(nodes, numbers[steps], numbers[steps + 1], lines)
    return _join_loose_ends(segments, roads.bridge | roads.tunnel) if len(steps) else segments


def _nodes(xy: Floats) -> tuple[Floats, Ints]:
    """The different places among vertices, and the number of each vertex's place."""
    places, numbers = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    nodes = np.column_stack([places.real, places.imag])
    twins = KDTree(nodes, balanced_tree=False).query_pairs(SAME_NODE, output_type="ndarray")
    return nodes, _lowest_linked(len(nodes), twins[:, 0], twins[:, 1])[numbers]


def _lowest_linked(count: int, ones: Ints, others: Ints) -> Ints:
    """For each node, the lowest one that a chain of links joins it to."""
    links = coo_array((np.ones(len(ones), dtype=bool), (ones, others)), shape=(count, count))
    groups = connected_components(links, directed=False)[1]
    return np.asarray(np.unique(groups, return_index=True)[1][groups])


def _join_loose_ends(segments: Segments, off_ground: Bools) -> Segments:
    """Connect each dead end that touches another segment, as at a T drawn without a vertex."""
    nodes, tails, heads = segments.nodes, segments.tails, segments.heads
    is_loose = segments.distinct()[0].degrees() == 1
    loose = np.flatnonzero(is_loose)
    neighbours = np.zeros(len(nodes), dtype=np.int64)  # meaningful for a loose end, which has one
    neighbours[tails], neighbours[heads] = heads, tails
    found, touched = shapely.STRtree(shapely.points(nodes[loose])).query(
        segments.shapes(), "dwithin", TOUCHING
    )[::-1]
    ends = loose[found]
    foreign = (tails[touched] != ends) & (heads[touched] != ends)
    ends, touched = ends[foreign], touched[foreign]
    along = segments.fractions(touched, nodes[ends])
    corners = np.where(along < 0.5, tails[touched], heads[touched])
    at_corner = np.hypot(*(nodes[corners] - nodes[ends]).T) <= 2 * TOUCHING
    apart = at_corner & (corners != neighbours[ends])
    merged = _lowest_linked(len(nodes), ends[apart], corners[apart])
    anchors = np.full(len(nodes), -1)  # an end moves to the road, and the road stays as drawn
    np.maximum.at(anchors, merged[~is_loose], np.flatnonzero(~is_loose))
    merged = np.where(anchors[merged] >= 0, anchors[merged], merged)
    cuts = ~at_corner & ~off_ground[segments.lines[touched]]

    # List each segment's tail, the ends that cut it and its head, and join each to the next.
    every = np.arange(len(tails))
    owners = np.concatenate([every, touched[cuts], every])
    order = np.lexsort((np.concatenate([0 * every - 1, along[cuts], 0 * every + 2]), owners))
    owners, stops = owners[order], merged[np.concatenate([tails, ends[cuts], heads])[order]]
    steps = np.flatnonzero((owners[:-1] == owners[1:]) & (stops[:-1] != stops[1:]))
    return Segments(nodes, stops[steps], stops[steps + 1], segments.lines[owners[steps]])
