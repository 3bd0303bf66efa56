"""Skips a test whose program is not installed, except in CI, where nothing may be skipped."""

import os
import shutil

import pytest


def missing(what):
    message = f"{what} is not installed"
    if os.environ.get("CI"):
        pytest.fail(f"{message}, and CI skips nothing")
    pytest.skip(message)


def require_program(*names, what=None):
    """The path of the first of these programs that is installed."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
    return next(filter(None, (shutil.which(name, path=search) for name in names)), None) or missing(what or names[0])
