"""Routines: passes over all nodes, for larger hash tables and to collect garbage."""

from cpn.engines.symbolic.routines.tables import (
    COUNT,
    EDGES,
    EMPTY,
    ENTRIES,
    ENTRY,
    FIRST_NODE,
    FORWARD,
    FRAME,
    HELD,
    LEFT,
    LEVEL,
    LOW_HALF,
    NODES_END,
    NONE,
    ONE,
    PARENT,
    RETURNED,
    RIGHT,
    SIZE,
    Tables,
    register_node,
    remember,
)
from cpn.support.native.primitives import F64s, I32s, I64s
from cpn.support.native.routine import Routine


@Routine
def register_nodes(tables: Tables) -> int:
    """Fills an empty unique table."""
    node = FIRST_NODE
    while node < tables.registers[NODES_END]:
        register_node(tables, node)
        node += EDGES + 2 * tables.nodes[node + SIZE]
    return 0


@Routine
def weigh(tables: Tables, members: F64s) -> int:
    """Counts each node's members, roughly. The most that any has is left in `members[0]`."""
    nodes, node, most = tables.nodes, FIRST_NODE, 1.0
    members[ONE // EDGES] = 1.0
    while node < tables.registers[NODES_END]:
        total, end = 0.0, node + EDGES + 2 * nodes[node + SIZE]
        for edge in range(node + EDGES, end, 2):
            total += members[nodes[edge + 1] // EDGES]
        members[node // EDGES], most, node = total, max(most, total), end
    members[0] = most
    return 0


@Routine
def refill_cache(tables: Tables, old: I64s, words: int, old_nodes: I32s, moved: int) -> int:
    """Takes over the entries of another cache. If nodes have `moved`, those of the live ones."""
    for entry in range(words - 2, -1, -2):
        left, right, result = old[entry] >> 32, old[entry] & LOW_HALF, old[entry + 1] & LOW_HALF
        if left == EMPTY:
            continue
        if moved:
            left, right = old_nodes[left + FORWARD], old_nodes[right + FORWARD]
            lost = result != EMPTY and old_nodes[result + FORWARD] == EMPTY
            if left == EMPTY or right == EMPTY or lost:
                continue
            result = old_nodes[result + FORWARD]
        remember(tables, left, right, old[entry + 1] >> 32, result)
    return 0


@Routine
def collect(tables: Tables, roots: I32s, count: int, scratch: I32s, new: I32s) -> int:
    """Copies the nodes that the roots and the stack lead to, in order, and renumbers those.

    Each old node is left with its new number, which is EMPTY for garbage.
    """
    nodes = tables.nodes
    _visit_roots(tables, roots, count, 0)
    known, node = 0, FIRST_NODE
    while node < tables.registers[NODES_END]:
        scratch[known] = node
        known += 1
        node += EDGES + 2 * nodes[node + SIZE]
    for index in range(known - 1, -1, -1):
        node = scratch[index]
        if nodes[node + FORWARD]:
            for edge in range(node + EDGES, node + EDGES + 2 * nodes[node + SIZE], 2):
                nodes[nodes[edge + 1] + FORWARD] = 1
    nodes[EMPTY + FORWARD], nodes[ONE + FORWARD] = EMPTY, ONE
    end = FIRST_NODE
    for index in range(known):
        node = scratch[index]
        if nodes[node + FORWARD]:
            nodes[node + FORWARD] = end
            new[end + SIZE], new[end + LEVEL] = nodes[node + SIZE], nodes[node + LEVEL]
            for word in range(EDGES, EDGES + 2 * nodes[node + SIZE], 2):
                new[end + word] = nodes[node + word]
                new[end + word + 1] = nodes[nodes[node + word + 1] + FORWARD]
            end += EDGES + 2 * nodes[node + SIZE]
    _visit_roots(tables, roots, count, 1)
    tables.registers[NODES_END] = end
    return 0


def _visit_roots(tables: Tables, roots: I32s, count: int, moved: int) -> None:
    """Marks them, or renumbers them once the nodes have moved."""
    nodes, stack, registers = tables.nodes, tables.stack, tables.registers
    for index in range(count):
        roots[index] = _visit(nodes, roots[index], moved)
    registers[RETURNED] = _visit(nodes, registers[RETURNED], moved)
    frame = registers[FRAME]
    while frame != NONE:
        stack[frame + LEFT] = _visit(nodes, stack[frame + LEFT], moved)
        stack[frame + RIGHT] = _visit(nodes, stack[frame + RIGHT], moved)
        stack[frame + HELD] = _visit(nodes, stack[frame + HELD], moved)
        for index in range(stack[frame + COUNT]):
            child = frame + ENTRIES + ENTRY * index + 1
            stack[child] = _visit(nodes, stack[child], moved)
        frame = stack[frame + PARENT]


def _visit(nodes: I32s, node: int, moved: int) -> int:
    if node == NONE:
        return NONE
    if moved:
        return int(nodes[node + FORWARD])
    nodes[node + FORWARD] = 1
    return node
