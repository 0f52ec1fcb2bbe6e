"""Fixtures for tests that run real processes. $SPATE names the program under test."""

from contextlib import ExitStack

import pytest

import lab


@pytest.fixture
def make_lan():
    """Makes a LAN from a lab.Link, or skips the test and says why not."""
    if reason := lab.why_unavailable():
        pytest.skip(reason)
    with ExitStack() as lans:
        yield lambda link: lans.enter_context(lab.Lan(link))
