"""Verifications as a JUnit XML report: a suite for each spec, a test case for each check."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cpn.verification.results import Unverified, Verification
from cpn.verification.views.coverage import coverage_lines, warning_lines
from cpn.verification.views.terminal import account, extent, headline, remarks, second_opinion

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(runs: Sequence[Verification | Unverified]) -> str:
    root = Element("testsuites", name="cpn verify")
    for run in runs:
        if isinstance(run, Verification):
            root.append(_suite(run))
        else:
            suite = SubElement(root, "testsuite", name=run.name)
            case = SubElement(suite, "testcase", name="verify", classname=run.name)
            SubElement(case, "error", message=run.reason)
    for element in (root, *root):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _suite(verification: Verification) -> Element:
    name = verification.model.name
    suite = Element("testsuite", name=name, time=f"{verification.seconds:.3f}")
    for result in verification.results:
        case = SubElement(suite, "testcase", name=result.name, classname=name)
        if result.verdict == "fails":
            failure = SubElement(case, "failure", message=headline(result))
            failure.text = "\n".join([*account(verification, result), *result.notes])
        elif result.verdict == "unknown":
            # Not `skipped`, which a build server would show as a pass.
            SubElement(case, "error", message=f"undecided: {'; '.join(result.notes)}")
        elif said := list(remarks(result)):
            SubElement(case, "system-out").text = "\n".join(said)
    lines = [extent(verification), *second_opinion(verification)]
    lines += coverage_lines(verification.coverage) if verification.coverage else ()
    lines += (f"note: {note}" for note in verification.model.notes)
    lines += warning_lines(verification.findings)
    SubElement(suite, "system-out").text = "\n".join(lines)
    return suite
