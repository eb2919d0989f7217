"""Routines: union, intersection, difference, images and saturation.

Saturation is that of Ciardo, Marmorstein and Siminiceanu (2003), constrained as by Zhao and Ciardo
(2009). The recursion has a stack of its own, so that it can be left at any moment: to keep a limit,
to collect garbage, or to learn more of a relation. An operation that needs a result which is not
known yet returns PENDING. It is resumed later, and then asks for the same result again.
"""

from cpn.engines.symbolic.routines.tables import (
    ADD,
    ANYWHERE,
    ASSIGN,
    CHANGED,
    CLOCK,
    COUNT,
    DONE,
    DONE_RIGHT,
    EDGES,
    EMPTY,
    ENTRIES,
    ENTRY,
    EVERY_EVENT,
    FRAME,
    FUEL,
    HELD,
    IDENTITY,
    LAST,
    LEFT,
    LEVEL,
    MOST_VALUES,
    NEVER,
    NODES_END,
    NONE,
    ONE,
    OPERATION,
    OVERFLOW,
    PARENT,
    RELATION,
    RETURNED,
    RIGHT,
    ROW,
    SIZE,
    STACK_END,
    TABLE,
    TOP,
    UNEXPANDED,
    Tables,
    child_at,
    find,
    make_node,
    recall,
    remember,
)
from cpn.support.native.primitives import I32s
from cpn.support.native.routine import Routine

UNION, INTERSECTION, DIFFERENCE = 1, 2, 3
# The image of the left set under a relation, within the right set. These flags may be added.
IMAGE = 8
BACKWARD = 1
SATURATE = 2  # and all that the events lead to from there
ANY_PART = 4  # of the image, empty only if that is
OPERATIONS = 16

PENDING = -2


@Routine
def begin(tables: Tables, operation: int, left: int, right: int, relation: int) -> int:
    """The result, or PENDING."""
    tables.registers[FRAME], tables.registers[STACK_END] = NONE, 0
    tables.registers[RETURNED], tables.registers[FUEL] = NONE, 1
    return _need(tables, operation, left, right, relation)


@Routine
def resume(tables: Tables, most_stack: int, most_nodes: int) -> int:
    """The result, or PENDING if the fuel is spent, an array is nearly full, or help is needed."""
    registers, stack = tables.registers, tables.stack
    while registers[FRAME] != NONE:
        full = registers[STACK_END] > most_stack or registers[NODES_END] > most_nodes
        if full or registers[FUEL] <= 0 or registers[UNEXPANDED] or registers[OVERFLOW]:
            return PENDING
        frame = registers[FRAME]
        operation, left = stack[frame + OPERATION], stack[frame + LEFT]
        if _image(tables, frame) if operation & IMAGE else _combine(tables, frame):
            level = tables.nodes[left + LEVEL]
            result = make_node(tables, level, frame + ENTRIES, stack[frame + COUNT])
            task = stack[frame + RELATION] * OPERATIONS + operation
            remember(tables, left, stack[frame + RIGHT], task, result)
            registers[FRAME], registers[STACK_END] = stack[frame + PARENT], frame
            registers[RETURNED] = result
    return int(registers[RETURNED])


@Routine
def node_of(tables: Tables, level: int, count: int) -> int:
    """The node with the entries at the bottom of the stack."""
    return make_node(tables, level, 0, count)


@Routine
def path_of(tables: Tables, values: I32s, levels: int) -> int:
    """The node of the set that has only these values, from the bottom up."""
    node = ONE
    for level in range(levels):
        tables.stack[0], tables.stack[1] = values[level], node
        node = make_node(tables, level + 1, 0, 1)
    return node


def _need(tables: Tables, operation: int, left: int, right: int, relation: int) -> int:
    registers, stack = tables.registers, tables.stack
    if registers[RETURNED] != NONE:
        returned: int = registers[RETURNED]
        registers[RETURNED] = NONE
        return returned
    if registers[FUEL] <= 0:
        return PENDING
    registers[FUEL] -= 1
    if operation & IMAGE:
        if left == EMPTY or right == EMPTY or relation == NEVER:
            return EMPTY
        if relation == IDENTITY:
            if right == ANYWHERE:
                return left  # which saturation has been through already
            if operation & SATURATE:
                relation = EVERY_EVENT
            else:
                operation, relation = INTERSECTION, NEVER
        if relation == EVERY_EVENT:
            if left == ONE:  # where only the events that touch no field are left
                return ONE if operation & SATURATE or tables.first_event[1] else EMPTY
            if operation & SATURATE and left == right:
                return left
    if not operation & IMAGE:
        if left == right:
            return EMPTY if operation == DIFFERENCE else left
        if operation != DIFFERENCE and left < right:
            left, right = right, left
        if left == EMPTY or right == EMPTY:
            return EMPTY if operation == INTERSECTION else left
    known = recall(tables, left, right, relation * OPERATIONS + operation)
    if known != NONE:
        return known
    frame = registers[STACK_END]
    stack[frame + PARENT], stack[frame + OPERATION] = registers[FRAME], operation
    stack[frame + LEFT], stack[frame + RIGHT], stack[frame + RELATION] = left, right, relation
    stack[frame + DONE] = stack[frame + DONE_RIGHT] = stack[frame + COUNT] = 0
    stack[frame + CLOCK] = stack[frame + CHANGED] = 0
    stack[frame + HELD] = NONE
    registers[FRAME], registers[STACK_END] = frame, frame + ENTRIES
    return PENDING


def _insert(tables: Tables, frame: int, index: int, value: int, child: int) -> None:
    stack, end = tables.stack, tables.registers[STACK_END]
    entry = frame + ENTRIES + ENTRY * index
    for word in range(end - 1, entry - 1, -1):
        stack[word + ENTRY] = stack[word]
    stack[entry], stack[entry + 1], stack[entry + 2] = value, child, stack[frame + CLOCK]
    stack[frame + COUNT] += 1
    tables.registers[STACK_END] = end + ENTRY
    tables.registers[FUEL] -= (end - entry) >> 6


def _combine(tables: Tables, frame: int) -> bool:
    """Merges the edges of two nodes. Says whether it has finished."""
    nodes, stack = tables.nodes, tables.stack
    left, right = stack[frame + LEFT], stack[frame + RIGHT]
    while True:
        i, j = stack[frame + DONE], stack[frame + DONE_RIGHT]
        left_edge, right_edge = left + EDGES + 2 * i, right + EDGES + 2 * j
        left_value = nodes[left_edge] if i < nodes[left + SIZE] else MOST_VALUES
        right_value = nodes[right_edge] if j < nodes[right + SIZE] else MOST_VALUES
        value = min(left_value, right_value)
        if value == MOST_VALUES:
            return True
        first = nodes[left_edge + 1] if left_value == value else EMPTY
        second = nodes[right_edge + 1] if right_value == value else EMPTY
        child = _need(tables, stack[frame + OPERATION], first, second, NEVER)
        if child == PENDING:
            return False
        if child != EMPTY:
            _insert(tables, frame, stack[frame + COUNT], value, child)
        stack[frame + DONE] = i + (left_value == value)
        stack[frame + DONE_RIGHT] = j + (right_value == value)


def _image(tables: Tables, frame: int) -> bool:
    """Applies the frame's relation, and then in turn the events whose top level this is."""
    stack = tables.stack
    level = tables.nodes[stack[frame + LEFT] + LEVEL]
    first = tables.first_event[level]
    events = tables.first_event[level + 1] - first
    while True:
        clock, relation = stack[frame + CLOCK], stack[frame + RELATION]
        if clock:
            if stack[frame + OPERATION] & SATURATE:
                if clock > stack[frame + CHANGED] + events or stack[frame + COUNT] == 0:
                    return True
            elif relation != EVERY_EVENT or clock > events:
                return True
            relation = tables.events[first + (clock - 1) % events]
        if not _apply(tables, frame, level, relation, clock - events):
            return False
        stack[frame + CLOCK], stack[frame + DONE] = clock + 1, 0


def _apply(tables: Tables, frame: int, level: int, relation: int, since: int) -> bool:
    """Adds the image of the left node to the frame's entries. Says whether it has finished.

    While saturating, it takes the image of those entries that have changed `since` instead.
    """
    nodes, stack, registers = tables.nodes, tables.stack, tables.registers
    operation, left, right = stack[frame + OPERATION], stack[frame + LEFT], stack[frame + RIGHT]
    backward, entries = operation & BACKWARD != 0, frame + ENTRIES
    own = operation & SATURATE != 0 and stack[frame + CLOCK] > 0
    row, table, assign, add = relation * ROW, NONE, NONE, 0
    if tables.relations[row + TOP] == level:
        table = tables.relations[row + TABLE]
        assign, add = tables.relations[row + ASSIGN], tables.relations[row + ADD]
        if table == NONE:
            registers[UNEXPANDED] = relation
            return False
    # With the flow of the tokens, so that one sweep takes a counter all the way.
    falling = add > 0 if backward else add < 0
    # Going backward, the constraint has the values that the field may have had.
    listed = right if backward else left
    while True:
        count = stack[frame + COUNT]
        size = count if own and not backward else nodes[listed + SIZE]
        if stack[frame + DONE] >= size or (operation & ANY_PART and count):
            return True
        index = size - 1 - stack[frame + DONE] if falling else stack[frame + DONE]
        edge = listed + EDGES + 2 * index
        before = stack[entries + ENTRY * index] if own and not backward else nodes[edge]
        after = (before if assign == NONE else assign) + add
        rest = relation
        if table != NONE:
            rest = tables.branches[table + min(before, tables.relations[row + LAST])]
        source = EMPTY
        if rest != NEVER and own:
            index = find(stack, entries, ENTRY, count, after) if backward else index
            entry = entries + ENTRY * index
            present = not backward or (index < count and stack[entry] == after)
            if present and stack[entry + 2] >= since:
                source = stack[entry + 1]
        elif rest != NEVER:
            source = child_at(nodes, left, after) if backward else nodes[edge + 1]
        if source != EMPTY:
            within = ANYWHERE
            if right != ANYWHERE:
                within = nodes[edge + 1] if backward else child_at(nodes, right, after)
            if not _add_image(tables, frame, before if backward else after, source, within, rest):
                return False
        stack[frame + DONE] += 1


def _add_image(
    tables: Tables, frame: int, value: int, source: int, within: int, relation: int
) -> bool:
    stack, count = tables.stack, tables.stack[frame + COUNT]
    index = find(stack, frame + ENTRIES, ENTRY, count, value)
    entry = frame + ENTRIES + ENTRY * index
    old = stack[entry + 1] if index < count and stack[entry] == value else EMPTY
    if old == within:
        return True
    if stack[frame + HELD] == NONE:
        image = _need(tables, stack[frame + OPERATION], source, within, relation)
        if image <= EMPTY:  # or PENDING
            return image == EMPTY
        if value >= MOST_VALUES:
            level = tables.nodes[stack[frame + LEFT] + LEVEL]
            tables.registers[OVERFLOW] = level
            return False
        stack[frame + HELD] = image
    merged = _need(tables, UNION, old, stack[frame + HELD], NEVER)
    if merged == PENDING:
        return False
    stack[frame + HELD] = NONE
    if merged != old:
        stack[frame + CHANGED] = stack[frame + CLOCK]
        if old == EMPTY:
            _insert(tables, frame, index, value, merged)
        else:
            stack[entry + 1], stack[entry + 2] = merged, stack[frame + CLOCK]
    return True
