"""Verdicts as JUnit XML, which CI servers read."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from poolco_lab.conformance.checking import Verdict


def junit_xml(verdicts: Sequence[Verdict]) -> bytes:
    count = Counter(verdict.status for verdict in verdicts)
    totals = {"tests": len(verdicts), "failures": count["failed"], "skipped": count["skipped"], "errors": 0}
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", {name: str(n) for name, n in totals.items()}, name="poolco check")
    for verdict in verdicts:
        case = SubElement(suite, "testcase", classname="poolco.check", name=verdict.name)
        # A cause may quote the service, and XML has no way to hold control characters.
        cause = "".join(letter if letter.isprintable() else "?" for letter in verdict.cause)
        if verdict.status == "failed":
            SubElement(case, "failure", type=verdict.code, message=cause).text = f"{verdict.about}. {cause}"
        elif verdict.status == "skipped":
            SubElement(case, "skipped", message=cause)
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True))
