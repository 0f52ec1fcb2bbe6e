"""Adds up the steps of `./run test`, and exits 1 if anything failed.

Each line of the input is a step: its name, exit status, seconds and the path of its report.
A step with a report counts as the tests in it, and one without as a single check.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree


def count_program(test: dict) -> Counter:
    """A cmocka program counts as its cases, any other as one test."""
    def cases(mark: str) -> int:
        return len(set(re.findall(rf"^\[ +{mark} +\] (\w+)$", output, re.MULTILINE)))

    output = f"{test.get('stdout') or ''}\n{test.get('stderr') or ''}"
    counts = Counter(passed=cases("OK"), failed=cases("FAILED"), skipped=cases("SKIPPED"))
    if test["result"] == "SKIP":
        counts["skipped"] = max(counts["skipped"], 1)
    elif test["result"] not in ("OK", "EXPECTEDFAIL"):
        counts["failed"] = max(counts["failed"], 1)
    elif counts.total() == 0:
        counts["passed"] = 1
    return counts


def count_meson(report: str) -> Counter:
    return sum((count_program(json.loads(line)) for line in report.splitlines()), Counter())


def count_junit(report: str) -> Counter:
    def outcome(case: ElementTree.Element) -> str:
        marks = {child.tag for child in case}
        if marks & {"failure", "error"}:
            return "failed"
        return "skipped" if "skipped" in marks else "passed"

    return Counter(map(outcome, ElementTree.fromstring(report).iter("testcase")))


def count_step(succeeded: bool, path: Path) -> Counter:
    counts = Counter(passed=int(succeeded))
    if path.exists():
        report = path.read_text()
        counts = count_junit(report) if report.startswith("<") else count_meson(report)
    if not succeeded:
        counts["failed"] = max(counts["failed"], 1)
    return counts


def describe(counts: Counter) -> str:
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    return f"{counts['passed']} passed, {counts['failed']} failed{skipped}"


def main() -> int:
    total = Counter()
    for line in Path(sys.argv[1]).read_text().splitlines():
        name, status, seconds, report = line.split("\t")
        counts = count_step(status == "0", Path(report))
        print(f"{name:30}{seconds:>4} s   ({describe(counts)})")
        total += counts
    if skipped := total.pop("skipped", 0):
        print(f"{skipped} skipped")
    print(describe(total))
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
