"""Sets of states that share their nodes, and the memory that those take."""

from collections.abc import Sequence
from random import Random
from weakref import WeakSet

import numpy as np

from cpn.engines.symbolic.guards import Guard
from cpn.engines.symbolic.relations import Relations, Unsupported
from cpn.engines.symbolic.routines import operations, upkeep
from cpn.engines.symbolic.routines import tables as t
from cpn.engines.symbolic.routines.operations import (
    ANY_PART,
    BACKWARD,
    DIFFERENCE,
    IMAGE,
    INTERSECTION,
    PENDING,
    SATURATE,
    UNION,
)
from cpn.support.budget import Budget
from cpn.support.limits import OUT_OF_MEMORY, Stopped
from cpn.support.memory import memory_in_use
from cpn.support.native.memory import Region

_FUEL = 100_000  # operations between looks at the limits
_EXPANSION = 200  # operations that take as long as expanding a relation does
_SLACK = 4 * t.MOST_VALUES  # words that one frame or one node can take
_MOST_WORDS = 2**31 - 4 * _SLACK
_FIRST_TABLE = 1 << 12
# Most results are never asked for again, so past this many words the cache grows only when it has
# been filled this many times over.
_SMALL_CACHE, _TURNOVER = 1 << 21, 2
# A collection also loses remembered results, so it is put off until the nodes take this many words,
# or this share of the limit on memory.
FIRST_COLLECTION = 1 << 26
_NODES_SHARE = 1 / 8


class States:
    """A set of states, or of their lower parts. Equal sets of one forest have the same node."""

    __slots__ = ("__weakref__", "forest", "node")

    def __init__(self, forest: "Forest", node: int) -> None:
        self.forest, self.node = forest, node  # a collection of garbage renumbers it
        forest.roots.add(self)

    def __bool__(self) -> bool:
        return self.node != t.EMPTY

    def __or__(self, other: "States") -> "States":
        return self.forest.apply(UNION, self, other)

    def __and__(self, other: "States") -> "States":
        return self.forest.apply(INTERSECTION, self, other)

    def __sub__(self, other: "States") -> "States":
        return self.forest.apply(DIFFERENCE, self, other)

    def same_as(self, other: "States") -> bool:
        return self.node == other.node

    def where(self, guard: Guard) -> "States":
        return self.forest.apply(IMAGE, self, None, self.forest.relations.of(guard))

    def some_where(self, guard: Guard) -> "States":
        """A part of `where`, which is empty only if that is."""
        return self.forest.apply(IMAGE | ANY_PART, self, None, self.forest.relations.of(guard))

    def successors(self, within: "States | None" = None) -> "States":
        return self.forest.apply(IMAGE, self, within, t.EVERY_EVENT)

    def predecessors(self, within: "States") -> "States":
        return self.forest.apply(IMAGE | BACKWARD, self, within, t.EVERY_EVENT)

    def descendants(self, within: "States | None" = None) -> "States":
        """What runs of any length lead to, if they keep within the other set from the start."""
        return self.forest.apply(IMAGE | SATURATE, self, within, t.EVERY_EVENT)

    def ancestors(self, within: "States") -> "States":
        return self.forest.apply(IMAGE | SATURATE | BACKWARD, self, within, t.EVERY_EVENT)

    @property
    def level(self) -> int:
        return int(self.forest.nodes[self.node + t.LEVEL])

    def children(self) -> "dict[int, States]":
        edges = self.forest.edges(self.node)
        return {v: States(self.forest, child) for v, child in zip(*edges, strict=True)}

    def pick(self, chance: Random | None = None) -> list[int]:
        """The values of one member, from the bottom level up. The set is not empty."""
        node, picked = self.node, []
        while node != t.ONE:
            values, children = self.forest.edges(node)
            edge = chance.randrange(len(values)) if chance else 0
            picked.append(values[edge])
            node = children[edge]
        return picked[::-1]

    def has(self, values: Sequence[int]) -> bool:
        node, nodes = self.node, self.forest.nodes.data
        for value in reversed(values):
            if (node := t.child_at(nodes, node, value)) == t.EMPTY:
                break
        return node != t.EMPTY


class Forest:
    def __init__(self, relations: Relations, budget: Budget) -> None:
        self.relations, self.budget = relations, budget
        self.roots: WeakSet[States] = WeakSet()
        self.work = 0  # operations so far, which do not depend on timing
        self._registers = np.zeros(t.REGISTERS, np.int64)
        self._registers[t.NODES_END], self._registers[t.FRAME] = t.FIRST_NODE, t.NONE
        self._nodes, self._stack = Region(4 * _SLACK, np.int32), Region(2 * _SLACK, np.int32)
        self._unique = Region(_FIRST_TABLE, np.int64)
        self._cache = Region(_FIRST_TABLE * t.LINE, np.int64)
        self._collect_at = min(FIRST_COLLECTION, int(budget.memory * _NODES_SHARE) // 4)
        self._may_grow_cache = True
        self._result = PENDING

    @property
    def empty(self) -> States:
        return States(self, t.EMPTY)

    @property
    def size(self) -> int:
        """In bytes."""
        nodes = 4 * int(self._registers[t.NODES_END])
        return nodes + self._unique.items.nbytes + self._cache.items.nbytes

    @property
    def nodes(self) -> np.ndarray:
        return self._nodes.items

    def edges(self, node: int) -> tuple[list[int], list[int]]:
        """Its values, and its children."""
        words = self.nodes[node + t.EDGES : node + t.EDGES + 2 * self.nodes[node + t.SIZE]].tolist()
        return words[::2], words[1::2]

    def joined(self, level: int, children: dict[int, States]) -> States:
        self._tidy()
        edges = sorted((value, child.node, 0) for value, child in children.items() if child)
        self._stack.items[: t.ENTRY * len(edges)] = [word for edge in edges for word in edge]
        return States(self, operations.node_of(self._tables, level, len(edges)))

    def single(self, values: Sequence[int]) -> States:
        """The set of one member, given from the bottom level up."""
        for level, value in enumerate(values, 1):
            if value >= t.MOST_VALUES:
                raise self._overflow(level)
        self._tidy()
        path = np.array(values, np.int32)
        return States(self, operations.path_of(self._tables, path, len(path)))

    def apply(
        self, operation: int, left: States, right: States | None, relation: int = t.NEVER
    ) -> States:
        self._begin(operation, left, right, relation)
        try:
            while (found := self.advance()) is None:
                pass
        finally:
            self._registers[t.FRAME] = t.NONE  # after a limit, the stack is free for other uses
        return found

    def begin_descendants(self, states: States) -> None:
        self._begin(IMAGE | SATURATE, states, None, t.EVERY_EVENT)

    def _begin(self, operation: int, left: States, right: States | None, relation: int) -> None:
        """Any unfinished operation is dropped."""
        other = t.ANYWHERE if right is None else right.node
        self._result = operations.begin(self._tables, operation, left.node, other, relation)

    def advance(self) -> States | None:
        """Works for a moment on what was begun, and returns the result if that is the end."""
        registers = self._registers
        if self._result == PENDING:
            self.budget.check()
            self._tidy()
            # One operation makes one node at most, and so do those that are waiting.
            room = len(self._unique.items) * 7 // 8 - int(registers[t.NODE_COUNT])
            registers[t.FUEL] = fuel = min(_FUEL, room - self._most_frames)
            limits = (len(self._stack.items) - _SLACK, len(self.nodes) - _SLACK)
            self._result = operations.resume(self._tables, *limits)
            self.work += fuel - int(registers[t.FUEL])
            if level := int(registers[t.OVERFLOW]):
                raise self._overflow(level)
            if relation := int(registers[t.UNEXPANDED]):
                registers[t.UNEXPANDED] = t.NEVER
                self.relations.expand(relation)
                self.work += _EXPANSION
        return None if self._result == PENDING else States(self, self._result)

    def largest_set(self) -> float:
        """About how many members it has. While saturating, there are at least as many states."""
        members = Region(int(self._registers[t.NODES_END]) // t.EDGES + 1, np.float64).items
        upkeep.weigh(self._tables, members)
        return float(members[0])

    @property
    def _most_frames(self) -> int:
        return len(self.relations.order) + 1

    def _overflow(self, level: int) -> Unsupported:
        flat = self.relations.flat
        place = flat.net.places[flat.fields[self.relations.order[level - 1]].place]
        return Unsupported(f"{place.name} gets more than {t.MOST_VALUES - 1:,} tokens or colours")

    @property
    def _tables(self) -> t.Tables:
        unique, cache, relations = self._unique.items, self._cache.items, self.relations
        return t.Tables(
            *(self._registers, self.nodes, unique, len(unique) - 1),
            *(cache, len(cache) // t.LINE - 1, self._stack.items),
            *(relations.rows, relations.branches, relations.first_event, relations.events),
        )

    def _tidy(self) -> None:
        """Makes room in every table. If a limit stops it, they are all still in order."""
        registers = self._registers
        if registers[t.NODES_END] > self._collect_at:
            self._collect()
        stack, nodes = int(registers[t.STACK_END]), int(registers[t.NODES_END])
        if nodes > _MOST_WORDS:
            raise Stopped(OUT_OF_MEMORY)
        if stack + _SLACK >= len(self._stack.items):
            self._stack = _copied(self._stack, stack, 2 * (stack + _SLACK))
        if nodes + _SLACK >= len(self.nodes):
            self.budget.check_limits(ahead=4 * nodes)
            self._nodes = _copied(self._nodes, nodes, min(8 * nodes, _MOST_WORDS) + 2 * _SLACK)
        while 8 * (registers[t.NODE_COUNT] + self._most_frames) > 5 * len(self._unique.items):
            self.budget.check_limits(ahead=self._unique.items.nbytes)
            self._rehash(2 * len(self._unique.items))
        words = len(self._cache.items)
        turnover = 2 * registers[t.CACHED] / words
        if self._may_grow_cache and turnover > (0.5 if words < _SMALL_CACHE else _TURNOVER):
            # Unlike the nodes, the cache can do with less.
            self._may_grow_cache = memory_in_use() + 32 * words < self.budget.memory
            if self._may_grow_cache:
                self._refill(words * (4 if words < _SMALL_CACHE else 2), self.nodes, moved=False)

    def _rehash(self, slots: int) -> None:
        self._unique = Region(slots, np.int64)
        self._registers[t.NODE_COUNT] = 0
        upkeep.register_nodes(self._tables)

    def _refill(self, words: int, old_nodes: np.ndarray, moved: bool) -> None:
        old, self._cache = self._cache.items, Region(words, np.int64)
        self._registers[t.CACHED] = 0
        upkeep.refill_cache(self._tables, old, len(old), old_nodes, moved)

    def _collect(self) -> None:
        registers, held = self._registers, list(self.roots)
        self.budget.check_limits(ahead=4 * int(registers[t.NODES_END]))
        roots = np.array([states.node for states in held], np.int32)
        scratch = Region(int(registers[t.NODE_COUNT]), np.int32)
        old, new = self.nodes, Region(len(self.nodes), np.int32)
        upkeep.collect(self._tables, roots, len(roots), scratch.items, new.items)
        self._nodes = new
        for states, node in zip(held, roots.tolist(), strict=True):
            states.node = node
        words = len(self._cache.items)
        if memory_in_use() + 8 * words < self.budget.memory:
            self._refill(words, old, moved=True)
        else:
            self._cache = Region(words, np.int64)
        self._rehash(len(self._unique.items))
        self._collect_at = max(self._collect_at, 3 * int(registers[t.NODES_END]))


def _copied(region: Region, used: int, length: int) -> Region:
    larger = Region(length, region.items.dtype)
    larger.items[:used] = region.items[:used]
    return larger
