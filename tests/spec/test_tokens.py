import pytest

from cpn.errors import InputError
from cpn.net.colours import Bool, Enumeration, Index, Int, Product, String
from cpn.net.conditions import Tokens
from cpn.net.model import Net, Place
from cpn.spec.conditions import Counted
from cpn.spec.tokens import count_tokens

PAIR = Product("Pair", [Int(), String("Text")])


def counted(colours, text):
    return count_tokens(Net("n", [Place("p", colours)], []), Counted(text, ("p",)))


@pytest.mark.parametrize(
    ("colours", "text", "value"),
    [
        (Int(), "~3", -3),
        (Bool(), "true", True),
        (String("Text"), "abc", "abc"),
        (Enumeration("Kind", ["token", "other"]), "token", "token"),
        (Enumeration("Kind", ["Train", "Bus"]), "train", "Train"),
        (Index("Seat", "ph", 1, 5), "ph(2)", ("ph", 2)),
        (Product("Nested", [PAIR, Bool()]), '((1, "a,b"), false)', ((1, "a,b"), False)),
    ],
)
def test_a_colour_is_named_as_the_report_prints_it(colours, text, value):
    assert counted(colours, text) == (Tokens("p", frozenset([value])),)


@pytest.mark.parametrize(
    ("colours", "text"), [(Int(), "x"), (Index("Seat", "ph", 1, 5), "ph(6)"), (PAIR, "(1)")]
)
def test_a_colour_that_the_place_cannot_have_is_refused(colours, text):
    with pytest.raises(InputError, match="not a colour of p"):
        counted(colours, text)
