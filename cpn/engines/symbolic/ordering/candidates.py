"""The orders that are worth a try. No measure tells which is best, so they are made to differ."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cpn.engines.symbolic.ordering.hypergraph import Hypergraph, ranks_of
from cpn.engines.symbolic.ordering.information import precision, sifted
from cpn.engines.unfold.flat import FlatNet

_MOST_FOR_MATRICES = 1500  # fields
_FIELDS_TO_SIFT = 800  # over all the starts; there is one at least
_COUPLINGS = (2, 20)  # how much an event draws its fields together, against the invariants


def candidate_orders(
    flat: FlatNet, places: Sequence[str], check: Callable[[], None]
) -> Iterator[tuple[int, ...]]:
    """The likeliest first. `places` is a hint, such as their order along a track plan."""
    if len(flat.fields) < 2:
        yield tuple(range(len(flat.fields)))
        return
    graph = Hypergraph(flat, check)
    seen, upside_down = set(), []
    for ranks in _rankings(flat, graph, places, check):
        first, second = map(graph.order, sorted([ranks, graph.size - 1 - ranks], key=graph.tops))
        if first not in seen:
            seen.update([first, second])
            upside_down.append(second)
            yield first
    yield from upside_down


def _rankings(
    flat: FlatNet, graph: Hypergraph, places: Sequence[str], check: Callable[[], None]
) -> Iterator[np.ndarray]:
    position = {flat.net.place_index(name): number for number, name in enumerate(places)}
    given = ranks_of(np.array([position.get(field.place, len(places)) for field in flat.fields]))
    if graph.size > _MOST_FOR_MATRICES:
        yield from sorted([given, graph.force(given), graph.force(given, 1)], key=graph.span)
        return
    starts = sorted([graph.force(graph.spectral()), graph.force(given)], key=graph.span)
    yield from [given, *starts] if places else [starts[0], given, starts[1]]
    starts.append(graph.force(graph.spectral(1), 1))
    invariants, events = precision(flat), graph.laplacian(2)
    for coupling in _COUPLINGS:
        chosen = starts[: max(1, _FIELDS_TO_SIFT // graph.size)]
        found = (sifted(invariants + coupling * events, start, check) for start in chosen)
        yield min(found, key=lambda pair: pair[0])[1]
