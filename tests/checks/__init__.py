"""These check an answer against the oracles. Each takes a request, and what smat returned."""

import pytest

pytest.register_assert_rewrite(
    "checks.answers",
    "checks.devices",
    "checks.matches",
    "checks.refusals",
    "checks.rules",
    "checks.witnesses",
    "checks.yields",
)
