"""What the verdicts on a railway rest on, in words."""

from collections.abc import Iterator

from cpn.spec.scenario import Scenario
from cpn.support.text import counted


def assumptions(scenario: Scenario) -> Iterator[str]:
    starts = [
        (f"{p.count} " if p.count > 1 else "")
        + f"{p.colour} in {p.section}"
        + (f" heading {p.heading}" if p.heading else "")
        for p in scenario.trains
    ]
    yield f"Trains at the start: {', '.join(starts) or 'none'}."
    for arrivals in scenario.arrivals:
        how = "be put on any free track in" if arrivals.anywhere else "arrive at"
        how = "be put on free track behind" if arrivals.behind else how
        places = ", ".join(arrivals.sections) or f"every {'signal' if arrivals.behind else 'entry'}"
        yield f"Any number of {arrivals.colour} may {how} {places}."
    if scenario.most_trains and scenario.arrivals:
        yield f"None comes while the layout has {counted(scenario.most_trains, 'train')}."
    if not scenario.arrivals:
        yield "No other train arrives."
    if scenario.atp:
        yield "ATP holds a train before an occupied section, or a switch set against it."
    else:
        yield "Drivers obey signals and rules, and nothing else protects them."
    if scenario.script is None:
        yield "The operator may set or cancel any route at any time."
    else:
        yield f"The operator sets only these, in order: {', '.join(map(str, scenario.script))}."
    if scenario.ahead:
        yield "A route is set only for a train that stands at its signal."
    if scenario.careless:
        yield "Routes are granted, and signals clear, with no look at occupancy."
    if scenario.overrun:
        what = "any signal" if scenario.every_signal else "the end of its route"
        metres = scenario.overrun_metres
        far = f"{metres:g} m" if metres else counted(scenario.overrun, "section")
        yield f"A train may overrun {what} by {far}."
    if scenario.stopping_time:
        yield f"A train may need {scenario.stopping_time:g} s to stop."
    if scenario.late_braking:
        yield "A train may pass a signal that is put back in front of it."
    if scenario.long_trains:
        yield f"These cover two sections at a joint: {', '.join(scenario.long_trains)}."
    elif not scenario.lengths:
        yield "A train is in one section at a time."
    for colour, metres in scenario.lengths:
        yield f"Each {colour} is {metres:g} m long."
    if scenario.failures:
        most = scenario.most_failures
        limit = "" if most is None else f", at most {most} in a run"
        yield f"These may fail at any moment{limit}: {', '.join(map(str, scenario.failures))}."
    else:
        yield "No equipment fails."
    yield "There is no time: any step that is possible may come next."
    yield "A collision, derailment, misrouting or open crossing ends its run."
