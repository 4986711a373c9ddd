import io
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from induced_trees._api import question
from induced_trees._cli import run
from induced_trees._engines.search.small import search

settings.register_profile("quick", max_examples=80, derandomize=True, deadline=None, suppress_health_check=HealthCheck)
settings.register_profile("long", settings.get_profile("quick"), max_examples=3000, derandomize=False, database=None)
settings.load_profile("quick")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [line.split("\t") for line in self.out.splitlines()]


@pytest.fixture
def cli(capsysbinary, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder. A text is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def call(words, *more, stdin=b"", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = run([*words.split(), *map(str, more)])
        outcome = Outcome(code, *(text.decode() for text in capsysbinary.readouterr()))
        assert outcome.status == status, outcome.err
        return outcome

    return call


@pytest.fixture
def engines_only(monkeypatch):
    """Small graphs go to the engines, and not to the kernel that would answer them first."""
    monkeypatch.setattr(search, "SMALL_GRAPH_STEPS", 0)


@pytest.fixture(params=["as it comes", "engines only"])
def either_way(request):
    if request.param == "engines only":
        request.getfixturevalue("engines_only")


@pytest.fixture
def with_settings(monkeypatch):
    """Gives the public functions settings, which they have no keyword for."""
    check = question.check_options
    return lambda **given: monkeypatch.setattr(question, "check_options", lambda words: check(words)._replace(**given))
