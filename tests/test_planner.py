"""The planner on plain numbers, and that `info`, `--verbose` and the log all tell what it did."""

import json
import logging
import math
from dataclasses import dataclass

import pytest

import induced_trees as it
from induced_trees._options import Options
from induced_trees._plan.choose import Goal, choose
from induced_trees._plan.costs import make_goal
from induced_trees._query import Query
from induced_trees._system import progress
from induced_trees._system.progress import YEAR

BOTH = frozenset(["search", "decompose"])
ALL = BOTH | {"census"}


@dataclass
class Numbers:
    vertices: int = 1000
    edges: int = 5000
    small_search_finishes: bool = False
    degree_at_an_edge: float = 30
    stars: int = 0
    rough_trees: float = 0
    trial_finishes: bool = False
    trial_finds_a_tree: bool = False
    long_trial_finds_a_tree: bool = False
    visited_trees: float = 1e12
    wanted_trees: float = 1e3
    search_seconds: float = 100
    census_seconds: float = 1
    dp: float = math.inf
    dp_obstacle: str = "too wide"
    cores: int = 1

    def relevant_vertices(self, engine):
        return self.vertices

    def threads(self, seconds):
        return self.cores

    def dp_seconds(self, time_budget):
        return self.dp


COUNT = Goal("size", Query(), BOTH)
MOTIFS = Goal("size", Query(max_size=6), ALL)
FEW = Goal("listing", Query(min_size=50), BOTH)


@pytest.mark.parametrize(
    ("goal", "numbers", "engine", "reason"),
    [
        (COUNT, Numbers(dp=10), "decompose", "about 10 seconds, and the search would take about 100 seconds"),
        (COUNT, Numbers(dp=10, cores=16), "search", "about 6.2 seconds"),
        (COUNT, Numbers(), "search", "treewidth is too large"),
        (COUNT, Numbers(search_seconds=0.01, dp=0), "search", "too little"),
        (COUNT, Numbers(search_seconds=2 * YEAR), "none", "too wide, and the search would take about 2 years"),
        (COUNT, Numbers(small_search_finishes=True, dp=0), "search", "small"),
        (COUNT, Numbers(trial_finishes=True, dp=0), "search", "trial"),
        (COUNT, Numbers(edges=2000, rough_trees=1e12, trial_finishes=True, dp=0.1), "decompose", "trees are many"),
        (COUNT._replace(in_pieces=True), Numbers(trial_finishes=True, dp=1), "decompose", "dynamic programming"),
        (COUNT._replace(sharded=True), Numbers(dp=0), "search", "shard"),
        (COUNT._replace(resumed="search"), Numbers(dp=0), "search", "checkpoint"),
        (COUNT._replace(method="search"), Numbers(dp=0), "search", "method"),
        (COUNT._replace(method="decompose"), Numbers(search_seconds=0), "decompose", "method"),
        (COUNT._replace(method="decompose", dp_failure="full"), Numbers(), "none", "full"),
        (COUNT._replace(dp_failure="full"), Numbers(dp=1), "search", "full"),
        (COUNT._replace(dp_failure="full"), Numbers(dp=1, search_seconds=2 * YEAR), "none", "full"),
        (COUNT._replace(engines=frozenset(["decompose"])), Numbers(), "decompose", "only"),
        (COUNT._replace(engines=frozenset(["search"])), Numbers(dp=0), "search", "cannot"),
        (COUNT._replace(engines=frozenset()), Numbers(), "none", "does not support"),
        (MOTIFS, Numbers(dp=10), "census", "the census would take"),
        (MOTIFS, Numbers(dp=0.5), "decompose", "the census would take"),
        (MOTIFS, Numbers(census_seconds=0.3, dp=0.1), "census", "too little to look"),
        (MOTIFS, Numbers(degree_at_an_edge=2), "search", "the search would take"),
        (MOTIFS._replace(method="search"), Numbers(), "census", "small and many"),
        (MOTIFS._replace(sharded=True), Numbers(stars=1 << 40), "census", "hubs"),
        (MOTIFS._replace(sharded=True), Numbers(stars=1000), "search", "shard"),
        (FEW, Numbers(dp=1), "decompose", "rejects nearly every tree"),
        (FEW, Numbers(dp=1000), "search", "dynamic programming"),
        (FEW, Numbers(dp=1, wanted_trees=1e11), "search", "keeps more than one in 30"),
        (FEW._replace(query=Query()), Numbers(dp=0), "search", "keeps many"),
        (FEW, Numbers(dp=9, wanted_trees=1e11, visited_trees=1e20, trial_finds_a_tree=True), "search", "sooner"),
        (FEW._replace(dp_failure="full"), Numbers(search_seconds=2 * YEAR), "none", "full"),
        (FEW._replace(dp_failure="full"), Numbers(search_seconds=2 * YEAR, long_trial_finds_a_tree=True), "search", ""),
    ],
)
def test_the_decision(goal, numbers, engine, reason):
    decision = choose(goal, numbers)
    assert decision.engine == engine
    assert reason in decision.reason


@pytest.mark.parametrize(
    ("task", "query", "engines"),
    [
        ("size", Query(), BOTH),
        ("vertex", Query(max_size=5), ALL),
        ("size", Query(max_size=5, maximal=True), BOTH),
        ("shape", Query(max_size=5), {"search", "census"}),
        ("shape", Query(max_size=11), {"search"}),
        ("sample", Query(max_size=5), BOTH),
        ("listing", Query(max_size=5), BOTH),
        ("size", Query(family="unheard of"), set()),
    ],
)
def test_each_engine_says_what_it_supports(task, query, engines):
    assert make_goal(task, query, Options()).engines == engines


@pytest.mark.parametrize(
    ("words", "engine"),
    [
        ("petersen", "search"),
        ("grid:5x5", "search"),
        ("hypercube:5", "search"),
        ("grid:6x7", "decompose"),
        ("grid:10x10", "decompose"),
        ("king:30x30 --size 6", "census"),
    ],
)
def test_info_says_what_count_does(words, engine, cli):
    facts = json.loads(cli(f"info {words} --json").out)
    assert facts["engine"] == engine
    assert f"engine: {engine}\nreason: {facts['reason']}\n" in cli(f"count {words} -v").err
    assert "engine" not in cli(f"count {words}").err


@pytest.mark.parametrize("command", ["list --limit 1", "sample", "largest", "estimate", "info", "draw -o a.svg -n 1"])
@pytest.mark.parametrize("graph", ["petersen", "grid:6x6"])
def test_every_command_that_plans_can_be_verbose(command, graph, cli):
    lines = cli(f"{command} {graph} --verbose").err.splitlines()
    assert {"engine", "reason"} <= {line.partition(": ")[0] for line in lines}


def test_the_library_logs_a_change_of_engine_and_long_phases(caplog, monkeypatch):
    monkeypatch.setattr(progress, "LONG_PHASE", 0)
    with caplog.at_level(logging.INFO, "induced_trees"):
        it.count(it.read_graph("grid:9x9"))
    assert "engine: decompose" in caplog.messages
    assert "phase: dynamic programming" in caplog.messages
