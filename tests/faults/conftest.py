"""The fault campaign. The suite runs a quick part; `make faults` runs all, and prints figures."""

import os

import pytest


@pytest.fixture
def scale():
    """Chooses between a quick and a full value."""
    return lambda quick, full: full if os.environ.get("DSYRUP_FAULTS") == "full" else quick
