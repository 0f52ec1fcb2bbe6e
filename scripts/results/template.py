"""Fills in one section of the page with what commands print. docs/lab.md gives the syntax."""

import json
import math
import re
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Result = dict[str, Any]
LENA = "$SPATE_LENA"


class Mistake(Exception):
    """In a template, or a command that failed."""


class NeedsLena(Exception):
    pass


def matches(result: Result, conditions: list[str]) -> bool:
    def holds(key: str, wanted: str) -> bool:
        value = result.get(key)
        if isinstance(value, (int, float)):
            return math.isclose(value, float(wanted), rel_tol=1e-6)
        return value == wanted
    return all(holds(*condition.split("=", 1)) for condition in conditions)


def show(result: Result, column: str, form: str) -> str:
    """A column whose name ends in ± comes with the wider half of its interval."""
    name = column.removesuffix("±")
    value = result.get(name, "")
    if isinstance(value, str):
        return value.replace("|", r"\|")
    form = form or ("d" if isinstance(value, int) else ".4g")
    if name == column or f"{name}_low" not in result:
        return format(value, form)
    reach = max(result[f"{name}_high"] - value, value - result[f"{name}_low"])
    return f"{value:{form}} ± {reach:{form.replace('d', 'g')}}"


@dataclass
class Filler:
    spate: Path
    folder: Path  # where commands run, and leave their plots
    lena: Path | None
    facts: dict[str, str]  # what {{NAME}} stands for
    runs: dict[str, list[Result] | None] = field(default_factory=dict)

    def fill(self, section: str) -> str:
        lines = section.replace("\\\n", "").splitlines()
        # Later sections may need any of its runs, even if it cannot be filled itself.
        for line in lines:
            if line.startswith("@run "):
                self.run(*line.split(maxsplit=2)[1:])
        text = "".join(map(self.fill_line, lines))
        return re.sub(r"\n{3,}", "\n\n", text.replace("```\n\n\n```sh\n", "")).strip() + "\n"

    def fill_line(self, line: str) -> str:
        try:
            if line.startswith("@run "):
                self.results(line.split()[1])
                command = " ".join(line.split()[2:])
                return f"\n```sh\n{command}\n```\n\n"
            if line.startswith("@table "):
                return self.table(*shlex.split(line)[1:])
            line = re.sub(r"\{\{(.+?)\}\}", lambda found: self.evaluate(found[1]), line)
            return self.check(line) if line.startswith("@check ") else line + "\n"
        except (Mistake, ValueError, KeyError, TypeError) as error:
            raise Mistake(f"{error}\n  in: {line}") from None

    def run(self, name: str, command: str) -> None:
        program, *words = shlex.split(command)
        if program != "spate":
            raise Mistake(f"only spate may be run, and not: {command}")
        if LENA in words and self.lena is None:
            self.runs[name] = None
            return
        words = [str(self.lena) if word == LENA else word for word in words]
        started = time.monotonic()
        done = subprocess.run([self.spate, *words, "--json"], cwd=self.folder,
                              stdout=subprocess.PIPE, text=True)
        if done.returncode != 0:
            raise Mistake(f"this failed: {command}")
        print(f"{time.monotonic() - started:5.1f} s  {' '.join(command.split())}", file=sys.stderr)
        events = map(json.loads, done.stdout.splitlines())
        self.runs[name] = [event for event in events if event["event"] == "result"]

    def results(self, run: str, *conditions: str) -> list[Result]:
        results = self.runs[run]
        if results is None:
            raise NeedsLena
        return [result for result in results if matches(result, list(conditions))]

    def find(self, term: str) -> tuple[Result, str]:
        """RUN COLUMN KEY=VALUE..., or a number."""
        if re.fullmatch(r"\s*-?[\d.]+(e-?\d+)?\s*", term):
            return {"number": float(term)}, "number"
        run, column, *conditions = shlex.split(term)
        name = column.removesuffix("±")
        found = [result for result in self.results(run, *conditions) if name in result]
        if len({result[name] for result in found}) != 1:
            raise Mistake(f"{len(found)} results match '{term}', and one should")
        return found[0], column

    def evaluate(self, expression: str) -> str:
        if expression == "lena" and self.lena is None:
            raise NeedsLena
        if expression in self.facts:
            return self.facts[expression]
        expression, _, form = expression.partition(" :")
        first, *rest = re.split(r" ([-/]) ", expression)
        result, column = self.find(first)
        for operator, term in zip(rest[::2], rest[1::2]):
            other, name = self.find(term)
            left, right = result[column], other[name]
            result = {column: left - right if operator == "-" else left / right}
        return show(result, column, form)

    def table(self, run: str, *words: str) -> str:
        columns = [word.partition(":")[::2] for word in words if "=" not in word]
        results = self.results(run, *(word for word in words if "=" in word))
        for column, _ in columns:
            if not any(column.removesuffix("±") in result for result in results):
                raise Mistake(f"no result has {column}")
        rows = [[column.removesuffix("±") for column, _ in columns], ["---"] * len(columns)]
        rows += [[show(result, column, form) for column, form in columns] for result in results]
        return "\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n"

    @staticmethod
    def check(line: str) -> str:
        _, left, sign, right = line.split()
        if not {"<": float(left) < float(right), ">": float(left) > float(right)}[sign]:
            raise Mistake("the page's words no longer fit its figures; rewrite them")
        return ""
