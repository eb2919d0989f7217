"""The Model Checking Contest's reachability formulas, by SAT, against the contest's answers."""

import pytest

from cpn.formats.formulas import read_formulas
from cpn.net.normal_form import target_of
from cpn.support.limits import Limits
from tests.common import DATA, needs_data
from tests.engines.asking import proved_never
from tests.net_support import read_net

MCC = DATA / "mcc"


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(p.name for p in MCC.glob("properties/*")) or ["absent"])
def test_every_verdict_is_the_contests(name):
    net, decided = read_net(MCC / f"{name}.pnml"), 0
    for path in sorted((MCC / "properties" / name).glob("Reachability*.xml")):
        targets = [target_of(net, claim) for _, claim in read_formulas(path, net)]
        lines = path.with_suffix(".out").read_text().splitlines()
        answers = [line.split()[2] == "TRUE" for line in lines if line.startswith("FORMULA")]
        outcomes = proved_never(net, [t.condition for t in targets], limits=Limits(states=300))
        for target, outcome, answer in zip(targets, outcomes, answers, strict=True):
            if outcome.verdict != "unknown":
                assert ((outcome.verdict == "fails") == target.wanted) == answer
                decided += 1
    assert decided >= 10
