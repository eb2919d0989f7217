"""What a spec's conditions mean on the places and transitions of any net."""

from itertools import islice

from cpn.errors import InputError, did_you_mean
from cpn.net.colours import ColourSet, Int, Product, String, Subset, Union
from cpn.net.conditions import Count, Enabled, Tokens
from cpn.net.expr import Value
from cpn.net.model import Net
from cpn.spec.conditions import Counted
from cpn.spec.names import where_is
from cpn.spec.words import ANY_TRAIN

_ANY = ("token", "tokens", ANY_TRAIN)
_LISTABLE = 100_000


def count_tokens(net: Net, counted: Counted) -> Count:
    places = [net.places[net.place_index(name, where_is(name))] for name in counted.within]
    places = list(dict.fromkeys(places))
    text = counted.colour
    if text is not None:
        found = [(p, colour) for p in places for colour in _colours_shown_as(p.colours, text)]
        if found:
            held = (
                Tokens(p.name, frozenset([colour])) for p, colour in found if colour in p.colours
            )
            return tuple(held) or (0,)
        if text.lower() not in _ANY:
            known = [
                p.colours.show(c) for p in places if p.colours.size for c in islice(p.colours, 500)
            ]
            hint = 'Write a colour as the report does, in quotes if it is not one word: "(1,a)".'
            message = f"{text} is not a colour of {' or '.join(place.name for place in places)}"
            raise InputError(message, where_is(text), did_you_mean(text, known) or hint)
    return tuple(Tokens(place.name) for place in places)


def transition_named(net: Net, name: str) -> str:
    return net.transitions[net.transition_index(name, where_is(name))].name


def enabled(net: Net, atom: Enabled) -> Enabled:
    return Enabled(tuple(transition_named(net, name) for name in atom.transitions))


def _colours_shown_as(colours: ColourSet, text: str) -> list[Value]:
    """The colour that is printed like this, if there is one. Spaces around commas do not matter."""
    text = text.strip()
    candidates: list[Value] = []
    if isinstance(colours, Int):
        digits = text.lstrip("~-")
        if digits.isdecimal() and len(digits) < 100 and len(text) - len(digits) < 2:
            candidates = [int(text.replace("~", "-"))]
    elif isinstance(colours, String):
        candidates = [text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text]
    elif isinstance(colours, Subset):
        return _colours_shown_as(colours.base, text)  # a fair question, even if it is never held
    elif isinstance(colours, Product) and text[:1] + text[-1:] == "()":
        items = _items(text[1:-1])
        parts = [_colours_shown_as(*pair) for pair in zip(colours.parts, items, strict=False)]
        if all(parts) and len(items) == len(colours.parts):
            candidates = [tuple(part[0] for part in parts)]
    elif isinstance(colours, Union) and (carried := colours.tags.get(tag := text.split("(")[0])):
        argument = text[len(tag) :]
        inner = _colours_shown_as(carried, argument[1:-1]) or _colours_shown_as(carried, argument)
        candidates = [(tag, value) for value in inner]
    elif isinstance(colours, Union):
        candidates = [text]
    elif colours.size is not None and colours.size <= _LISTABLE:
        shown = {colours.show(colour).replace(", ", ","): colour for colour in colours}
        wanted = text.replace(", ", ",")
        # The reader has put `train` in lower case, however the colour is spelled.
        spellings = [wanted, wanted.title(), wanted.upper()] if text == ANY_TRAIN else [wanted]
        candidates = [shown[spelling] for spelling in spellings if spelling in shown][:1]
    return [candidate for candidate in candidates if candidate in colours]


def _items(text: str) -> list[str]:
    """The text split at the commas that are outside brackets and quotes."""
    items: list[str] = []
    for piece in text.split(","):
        last = items[-1] if items else ""
        if last.count('"') % 2 or sum(map(last.count, "([{")) > sum(map(last.count, ")]}")):
            items[-1] += f",{piece}"
        else:
            items.append(piece)
    return items
