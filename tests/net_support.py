"""What the tests of CPN ML and of the net formats share."""

from pathlib import Path

import pytest

from cpn.engines.explicit.explorer import explore
from cpn.errors import InputError
from cpn.formats.text.read import parse_document
from cpn.ml.flatten import flatten
from cpn.model import load
from tests.common import ROOT

INPUTS = ROOT / "tests" / "inputs" / "ml"

# Records, unions, subsets, fusion, instances, priorities, code, and every kind of arc.
EVERYTHING = """
colset ID = index id with 1..2;
colset N = int with 0..2;
colset ANSWER = bool with (no, yes);
colset E = unit with e;
colset PACKET = record who : ID * n : N;
colset MESSAGE = union Data : PACKET + Stop;
colset SMALL = subset N by (fn n => n < 2);
colset LOG = list N with 0..2;
colset WORD = string with "a".."z" and 0..3;
globref top = 2;
var i : ID; var n, m : N; var s : SMALL; var log : LOG; var a : ANSWER; var w : WORD;
(* a comment; with a semicolon *)
fun next n = let val m = n + 1; in m mod (!top + 1) end;

page "Top page" {
    place Wire : MESSAGE;
    place Free : E = e;
    place "دفتر" fusion Log : LOG = [];
    place Word : WORD = "";
    subpage First : Sender { Wire; Free; }
    subpage Second : Sender { Wire; Free; }
    transition Take {
        input (n); output (m); action next n;
        from Wire : Data {who = i, n = n};
        from "دفتر" : log;
        to "دفتر" : if length log < 2 then m :: log else log;
        to Wire : Stop;
    }
    transition Clear {
        priority P_HIGH;
        from Wire : Stop;
        reset Wire;
        from Word : w;
        to Word : if a then "ok" else w;
        to Free : e;
    }
}
page Sender {
    port Wire : MESSAGE;
    port Free : E;
    place Ready : ID = id 1;
    place Log fusion Log : LOG;
    transition Send {
        guard [length log < 2];
        from Ready : i;
        from Free;
        read Log : log;
        inhibit Wire;
        to Wire : Data {who = i, n = s};
    }
}
"""


def net_of(text):
    return flatten(parse_document(text, Path("model.net")))


def counts(net):
    space = explore(net, engine="interpreter")
    assert space.full
    return space.states, space.arcs


def upper_bounds(report):
    return {place: bound["upper_multiset"] for place, bound in report["bounds"].items()}


def refusal(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return str(caught.value)


def read_net(path):
    return load(path).net
