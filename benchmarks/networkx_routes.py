"""Network distances by networkx's Dijkstra: the peer of a benchmark and the tests' reference.

It shares no code with the engine. Lines join only at shared vertices.
"""

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from math import dist, inf
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely

Place = tuple[float, float]


class Street(NamedTuple):
    vertices: Sequence[Place]
    forward: bool = True
    backward: bool = True
    pace: float = 1.0  # the cost of a metre
    open_sides: bool = True  # False for a motorway or a tunnel


def routes(
    streets: Iterable[Street],
    origins: Sequence[Place],
    destinations: Sequence[Place],
    leg_pace: float = 1.0,
    max_snap: float = 500.0,
) -> Any:
    """The matrix, searched from the destinations on a graph without the bends of streets."""
    graph, sides = _connected(streets)
    joins = _join(graph, sides, {*origins, *destinations}, max_snap)
    _drop_bends(graph, {node for node, _ in joins.values()})
    turned = graph.reverse()
    matrix = np.full((len(origins), len(destinations)), inf)
    starts = [joins.get(place, (None, inf)) for place in origins]
    for column, place in enumerate(destinations):
        if place in joins:
            node, last = joins[place]
            found = nx.single_source_dijkstra_path_length(turned, node)
            matrix[:, column] = [found.get(at, inf) + (leg + last) * leg_pace for at, leg in starts]
    matrix[(np.array(origins)[:, None] == np.array(destinations)).all(axis=2)] = 0
    return matrix


def _add(graph: Any, tail: Hashable, head: Hashable, cost: float) -> None:
    if tail != head and cost < graph.get_edge_data(tail, head, {"weight": inf})["weight"]:
        graph.add_edge(tail, head, weight=cost)


def _connected(streets: Iterable[Street]) -> tuple[Any, list[tuple[Place, Place]]]:
    graph, sides = nx.DiGraph(), set()
    for street in streets:
        for one, other in pairwise(street.vertices):
            if street.forward:
                _add(graph, one, other, dist(one, other) * street.pace)
            if street.backward:
                _add(graph, other, one, dist(one, other) * street.pace)
            if street.open_sides and one != other:
                sides.add((min(one, other), max(one, other)))

    def length(nodes: set[Place]) -> float:
        pairs = {frozenset(edge) for edge in graph.edges(nodes) if edge[1] in nodes}
        return sum(dist(*pair) for pair in pairs)

    largest = max(nx.strongly_connected_components(graph), key=length)
    graph.remove_nodes_from(set(graph) - largest)
    return graph, sorted(side for side in sides if largest.issuperset(side))


def _join(
    graph: Any, sides: list[tuple[Place, Place]], places: set[Place], max_snap: float
) -> dict[Place, tuple[Hashable, float]]:
    """Put a node on the nearest street for each place; gives it and the metres to it."""
    lines = shapely.linestrings(sides)
    tree = shapely.STRtree(lines)
    joins: dict[Place, tuple[Hashable, float]] = {}
    stops: dict[int, dict[float, Hashable]] = {}
    for place in places:
        point = shapely.Point(place)
        side = int(tree.query_nearest(point).min())
        if (leg := lines[side].distance(point)) <= max_snap:
            along = lines[side].project(point)
            if min(along, lines[side].length - along) <= 0.01:  # a junction, for the engine too
                along = 0.0 if along <= 0.01 else lines[side].length
                leg = lines[side].interpolate(along).distance(point)
            along /= lines[side].length
            on_side = stops.setdefault(side, dict(zip((0.0, 1.0), sides[side])))
            joins[place] = on_side.setdefault(along, (side, along, "stop")), leg
    for on_side in stops.values():
        for order in (sorted(on_side), sorted(on_side, reverse=True)):
            if whole := graph.get_edge_data(on_side[order[0]], on_side[order[-1]]):
                for start, end in pairwise(order):
                    _add(graph, on_side[start], on_side[end], abs(end - start) * whole["weight"])
    return joins


def _drop_bends(graph: Any, needed: set[Hashable]) -> None:
    for node in [node for node in graph if node not in needed]:
        if len({*graph.pred[node], *graph.succ[node]}) <= 2:
            for tail, first in list(graph.pred[node].items()):
                for head, second in list(graph.succ[node].items()):
                    _add(graph, tail, head, first["weight"] + second["weight"])
            graph.remove_node(node)
