"""Marks for the tests of what only some systems have."""

import sys

import pytest

IS_WINDOWS = sys.platform == "win32"


def posix_only(feature):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {feature}")


linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /dev and /proc")
