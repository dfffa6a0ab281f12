"""Marks that several files of tests share."""

import pytest

# An event loop that an earlier test's library left open may be collected during any later test.
WARNINGS_ARE_ERRORS = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
