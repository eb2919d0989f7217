"""How nodes, relations and unfinished operations lie in memory.

A set of states is a quasi-reduced multi-valued decision diagram: every path meets every level. A
node is its offset in `nodes`, where it lists its edges by rising value, after all its children.
"""

from typing import NamedTuple

from cpn.support.native.primitives import I32s, I64s, folded_product, shift_right

# A node's header. Pairs of value and child follow.
SIZE, LEVEL, FORWARD, EDGES = range(4)
EMPTY, ONE, FIRST_NODE = 0, EDGES, 2 * EDGES
ANYWHERE = ONE  # as a constraint, at any level

# A relation's row. At its level it assigns, unless that is NONE, and then adds. Its table has what
# is left of it for each value, and the last entry stands for all higher values.
TOP, ASSIGN, ADD, TABLE, LAST, ROW = range(6)
NEVER, IDENTITY, EVERY_EVENT = range(3)

# A frame of the stack. Its entries follow: the edges so far, each with when it last changed.
PARENT, OPERATION, LEFT, RIGHT, RELATION, DONE, DONE_RIGHT, HELD, COUNT, CLOCK, CHANGED = range(11)
ENTRIES, ENTRY = 11, 3

# The registers.
FRAME, STACK_END, RETURNED, FUEL, NODES_END, NODE_COUNT, CACHED, UNEXPANDED, OVERFLOW = range(9)
REGISTERS = 9

NONE = -1
MOST_VALUES = 1 << 17  # of one field
LINE = 8  # words of the cache that one key may use: four entries, in one line of memory

LOW_HALF = (1 << 32) - 1
_MIX, _SALT = 0x2545F4914F6CDD1D, 0x1B03738712FAD5C9


class Tables(NamedTuple):
    registers: I64s
    nodes: I32s
    unique: I64s  # open addressing; half of a node's hash, and the node
    unique_mask: int
    cache: I64s  # both operands in one word; operation, relation and result in the next
    cache_mask: int
    stack: I32s
    relations: I32s
    branches: I32s
    first_event: I32s  # for each level, in `events`
    events: I32s  # their relations, by their top levels


def find(items: I32s, start: int, stride: int, count: int, value: int) -> int:
    """The position of the first item that is not below the value."""
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if items[start + stride * middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def child_at(nodes: I32s, node: int, value: int) -> int:
    size = nodes[node + SIZE]
    index = find(nodes, node + EDGES, 2, size, value)
    edge = node + EDGES + 2 * index
    return int(nodes[edge + 1]) if index < size and nodes[edge] == value else EMPTY


def register_node(tables: Tables, node: int) -> int:
    """The node that has these edges: an earlier one, or else this one from now on."""
    nodes, unique = tables.nodes, tables.unique
    size = nodes[node + SIZE]
    mixed = _SALT
    for edge in range(node + EDGES, node + EDGES + 2 * size, 2):
        mixed = folded_product(mixed ^ (nodes[edge] << 32 | nodes[edge + 1]), _MIX)
    slot, tag = mixed & tables.unique_mask, shift_right(mixed, 33)
    while unique[slot]:
        other: int = unique[slot] & LOW_HALF
        if unique[slot] >> 32 == tag and nodes[other + SIZE] == size:
            word = EDGES
            while word < EDGES + 2 * size and nodes[other + word] == nodes[node + word]:
                word += 1
            if word == EDGES + 2 * size:
                return other
        slot = (slot + 1) & tables.unique_mask
    unique[slot] = tag << 32 | node
    tables.registers[NODE_COUNT] += 1
    return node


def make_node(tables: Tables, level: int, entries: int, count: int) -> int:
    """The node with the edges of these entries on the stack."""
    if count == 0:
        return EMPTY
    nodes, node = tables.nodes, tables.registers[NODES_END]
    nodes[node + SIZE], nodes[node + LEVEL], nodes[node + FORWARD] = count, level, 0
    for index in range(count):
        nodes[node + EDGES + 2 * index] = tables.stack[entries + ENTRY * index]
        nodes[node + EDGES + 2 * index + 1] = tables.stack[entries + ENTRY * index + 1]
    found = register_node(tables, node)
    if found == node:
        tables.registers[NODES_END] = node + EDGES + 2 * count
    return found


def _line(tables: Tables, operands: int, task: int) -> int:
    mixed = folded_product(folded_product(operands ^ _SALT, _MIX) ^ task, _MIX)
    return (mixed & tables.cache_mask) * LINE


def recall(tables: Tables, left: int, right: int, task: int) -> int:
    operands = left << 32 | right
    line = _line(tables, operands, task)
    for entry in range(line, line + LINE, 2):
        if tables.cache[entry] == operands and tables.cache[entry + 1] >> 32 == task:
            return int(tables.cache[entry + 1] & LOW_HALF)
    return NONE


def remember(tables: Tables, left: int, right: int, task: int, result: int) -> None:
    """The oldest entry of a full line is forgotten."""
    cache, operands = tables.cache, left << 32 | right
    line = _line(tables, operands, task)
    for word in range(line + LINE - 1, line + 1, -1):
        cache[word] = cache[word - 2]
    cache[line], cache[line + 1] = operands, task << 32 | result
    tables.registers[CACHED] += 1
