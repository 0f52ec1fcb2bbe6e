"""A pytest plugin that keeps the integration tests that use a LAN, and insists on netem."""

import pytest

import lab
from lab import impairments


def pytest_sessionstart() -> None:
    if impairments.best_available() is not impairments.Netem:
        pytest.exit("this kernel has no netem", returncode=1)
    if reason := lab.why_unavailable():
        pytest.exit(reason, returncode=1)


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    config.hook.pytest_deselected(items=[item for item in items if not uses_a_lan(item)])
    items[:] = filter(uses_a_lan, items)


def uses_a_lan(item: pytest.Item) -> bool:
    return "make_lan" in item.fixturenames
