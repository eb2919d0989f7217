"""Single engines, asked as the tests find convenient."""

from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem
from cpn.net.properties import never
from cpn.support.budget import Budget
from cpn.support.limits import NO_LIMITS


def explored(net, claims, limits=NO_LIMITS, engine="explorer", threads=None):
    return Portfolio(Problem(net, threads), Budget(limits), engine).decide(claims)


def sat(net, guesses=(), limits=NO_LIMITS):
    return Portfolio(Problem(net, invariants=lambda: guesses), Budget(limits), "sat")


def proved_never(net, conditions, guesses=(), limits=NO_LIMITS):
    return sat(net, guesses, limits).decide(map(never, conditions))
