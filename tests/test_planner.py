"""The planner on plain numbers, and that `info`, `--verbose` and the log all tell what it did."""

import json
import logging
import math
from dataclasses import dataclass
from types import SimpleNamespace

import pytest

import induced_trees as it
from induced_trees._family import FAMILIES, FOREST, Family
from induced_trees._options import Options
from induced_trees._plan import schedules
from induced_trees._plan.choose import choose
from induced_trees._plan.goal import Goal, Tables, lazily, make_goal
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
    trial_is_fruitful: bool = False
    probes_are_complete: bool = True
    true_search_seconds: float = math.inf
    split_seconds: float = math.inf
    repeated: float = 0
    visited_trees: float = 1e12
    wanted_trees: float = 1e3
    search_seconds: float = 100
    census_seconds: float = 1
    growth_setup_seconds: float = 0.1
    growth_seconds: float = 0.2
    dp: float = math.inf
    width: int = 20
    relevant_vertices: int = 1000
    largest_degree: int = 50
    cores: int = 1

    def threads(self, seconds):
        return self.cores

    def search_ends_within(self, seconds):
        return self.true_search_seconds <= seconds

    def split(self, most_seconds):
        split = SimpleNamespace(reason="it falls apart", seconds=self.split_seconds)
        return split if self.split_seconds <= most_seconds else None

    def repeated_seconds(self, split):
        return self.repeated

    def tables(self, time_budget):
        return Tables(SimpleNamespace(plan=SimpleNamespace(width=self.width)), self.dp)

    @property
    def brief_tables(self):
        return self.tables(0)

    def obstacle(self, tables):
        return "too wide"


COUNT = Goal("size", Query(), BOTH)
MOTIFS = Goal("size", Query(max_size=6), ALL)
FEW = Goal("listing", Query(min_size=50), BOTH)
SAMPLE = Goal("sample", Query(10, 10), BOTH | {"growth"})
ONE_SHAPE = Goal("sample", Query(5, 5, shape="Ds_"), frozenset(["search", "growth"]))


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
        (MOTIFS, Numbers(dp=10), "census", "the census would take"),
        (MOTIFS, Numbers(dp=0.5), "decompose", "the census would take"),
        (MOTIFS, Numbers(census_seconds=0.3, dp=0.1), "census", "too little to look"),
        (MOTIFS, Numbers(degree_at_an_edge=2), "search", "the search would take"),
        (MOTIFS._replace(method="search"), Numbers(), "census", "small and many"),
        (MOTIFS._replace(sharded=True), Numbers(stars=1 << 40), "census", "hubs"),
        (MOTIFS._replace(sharded=True), Numbers(stars=1000), "search", "shard"),
        (SAMPLE, Numbers(), "growth", "guided growth would take"),
        (SAMPLE, Numbers(growth_seconds=50, dp=1), "decompose", "guided growth would take about 50 seconds"),
        (SAMPLE, Numbers(growth_seconds=math.inf), "search", "the search would take"),
        (SAMPLE, Numbers(growth_setup_seconds=500), "search", "the search would take"),
        (SAMPLE._replace(method="search"), Numbers(), "search", "method"),
        (ONE_SHAPE, Numbers(), "growth", "guided growth would take"),
        (ONE_SHAPE, Numbers(growth_seconds=500), "search", "the trees are few"),
        (ONE_SHAPE, Numbers(growth_seconds=math.inf), "search", "no trial"),
        (ONE_SHAPE._replace(task="size", engines=frozenset(["search"])), Numbers(), "search", ""),
        (FEW, Numbers(dp=1), "decompose", "rejects nearly every tree"),
        (FEW, Numbers(dp=1000), "search", "dynamic programming"),
        (FEW, Numbers(dp=1, wanted_trees=1e11, trial_is_fruitful=True), "search", "keeps more than one in 30"),
        (FEW._replace(query=Query()), Numbers(dp=0), "search", "keeps many"),
        (FEW, Numbers(dp=9, wanted_trees=1e11, visited_trees=1e20, trial_is_fruitful=True), "search", "sooner"),
        (FEW._replace(dp_failure="full"), Numbers(search_seconds=2 * YEAR), "search", "full"),
        (FEW, Numbers(search_seconds=2 * YEAR), "search", "treewidth is too large"),
        (lazily(FEW), Numbers(dp=0.5), "decompose", ""),
        (lazily(FEW), Numbers(dp=10), "search", "put the first trees off"),
        (FEW, Numbers(dp=1, wanted_trees=1e50, visited_trees=1e51), "decompose", "for long"),
        (COUNT, Numbers(split_seconds=0.01, dp=1), "split", "but it falls apart"),
        (COUNT, Numbers(split_seconds=5, dp=1), "decompose", ""),
        (COUNT, Numbers(split_seconds=0.01, dp=0.1), "decompose", ""),
        (COUNT, Numbers(split_seconds=0.01, repeated=5, dp=1), "decompose", ""),
        (COUNT, Numbers(split_seconds=0.01, repeated=5, dp=50), "split", ""),
        (COUNT, Numbers(split_seconds=80), "search", ""),
        (COUNT._replace(in_pieces=True), Numbers(split_seconds=0.01), "search", ""),
        (COUNT._replace(method="search"), Numbers(split_seconds=0.01), "search", "method"),
        (COUNT, Numbers(search_seconds=0.001, probes_are_complete=False, dp=1), "decompose", ""),
        (COUNT._replace(least_search_seconds=5), Numbers(search_seconds=0.001, dp=1), "decompose", "5 seconds"),
        (FEW._replace(task="size"), Numbers(dp=10, true_search_seconds=1), "search", "longer trial"),
        (FEW._replace(task="size"), Numbers(search_seconds=2 * YEAR, true_search_seconds=1), "search", "longer trial"),
        (FEW._replace(task="size"), Numbers(dp=1, true_search_seconds=1), "decompose", ""),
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
        ("sample", Query(max_size=5), BOTH | {"growth"}),
        ("sample", Query(max_size=30), BOTH),
        ("optimum", Query(5, 5, shape="Ds_"), {"search"}),
        ("listing", Query(max_size=5), BOTH),
        ("optimum", Query(), {"optimiser", "decompose"}),
        ("optimum", Query(family=FOREST, maximal=True), {"optimiser"}),
        ("estimate", Query(max_size=5), ALL | {"growth"}),
        ("estimate", Query(family=FOREST, maximal=True), {"search"}),
    ],
)
def test_each_engine_says_what_it_supports(task, query, engines):
    assert make_goal(task, query, Options()).engines == engines


ESTIMATE = Goal("estimate", Query(), BOTH)
OPTIMUM = Goal("optimum", Query(), frozenset(["optimiser", "decompose"]))
SAMPLED, PROBES = "sampled dynamic programming", "sequential Monte Carlo"


@pytest.mark.parametrize(
    ("goal", "numbers", "steps"),
    [
        (ESTIMATE, Numbers(trial_finishes=True), []),
        (ESTIMATE, Numbers(dp=1), ["exact dynamic programming", SAMPLED, PROBES]),
        (ESTIMATE, Numbers(dp=10), [SAMPLED, PROBES]),
        (ESTIMATE._replace(seconds=60), Numbers(dp=10), ["exact dynamic programming", SAMPLED, PROBES]),
        (ESTIMATE, Numbers(width=50), [PROBES]),
        (ESTIMATE, Numbers(width=50, split_seconds=0.1), ["exact count by splitting", PROBES]),
        (ESTIMATE._replace(query=Query(max_size=9)), Numbers(), [PROBES, SAMPLED]),
        (MOTIFS._replace(task="estimate"), Numbers(), ["exact census", PROBES, SAMPLED]),
        (ESTIMATE._replace(engines=frozenset(["search"])), Numbers(dp=0), [PROBES]),
        (SAMPLE._replace(task="estimate"), Numbers(), ["guided growth", PROBES, SAMPLED]),
        (SAMPLE._replace(task="estimate", seconds=0.2), Numbers(), [PROBES, SAMPLED]),
        (SAMPLE._replace(task="estimate", query=Query(10, 10, maximal=True)), Numbers(), [PROBES, SAMPLED]),
        (ONE_SHAPE._replace(task="estimate"), Numbers(), ["guided growth"]),
        (
            OPTIMUM,
            Numbers(),
            [
                "first set",
                "brief branch and bound",
                "brief dynamic programming",
                "splitting",
                "elimination order",
                "portfolio",
            ],
        ),
        (
            OPTIMUM,
            Numbers(vertices=50_000),
            [
                "first set",
                "brief branch and bound",
                "splitting",
                "portfolio",
                "elimination order",
                "portfolio",
            ],
        ),
        (OPTIMUM._replace(seconds=0.01), Numbers(), ["first set", "brief branch and bound", "portfolio"]),
        (OPTIMUM._replace(method="search"), Numbers(), ["first set", "brief branch and bound", "portfolio"]),
        (OPTIMUM._replace(method="decompose"), Numbers(), ["first set", "dynamic programming alone"]),
    ],
)
def test_the_schedule(goal, numbers, steps):
    assert [step.name for step in choose(goal, numbers).steps] == steps


def test_the_heuristics_come_before_tables_that_are_not_brief():
    assert schedules.after_order(schedules.ORDER, 0.5, 10, 10) == (schedules.TABLES,)
    assert [*map(str, schedules.after_order(schedules.ORDER, 3, 10, 10))] == [
        "portfolio (1.5 s)",
        "better order (20% of the time left)",
    ]
    assert schedules.after_order(schedules.ORDER, 1000, 10, 10) == ()
    assert schedules.after_order(schedules.BETTER_ORDER, 3, 8, 10) == (
        schedules.PORTFOLIO._replace(seconds=0.8),
        schedules.TABLES,
    )


def test_a_decision_carries_the_tables_that_it_priced():
    assert choose(COUNT, Numbers(dp=10)).tables.seconds == 10


QUESTIONS = [it.count, it.count_by_size, it.count_by_vertex, it.batches, it.largest, it.estimate]


@pytest.mark.parametrize("ask", [*QUESTIONS, lambda graph, **query: it.sample(graph, 1, **query)])
@pytest.mark.parametrize("name", ["petersen", "grid:9x9"])
@pytest.mark.parametrize("connected", [False, True])
def test_a_family_that_nothing_supports_is_refused_by_every_question(ask, name, connected, monkeypatch):
    """Its properties are those of trees or of forests, so nothing but the tables by family can tell."""
    monkeypatch.setitem(FAMILIES, "caterpillar", Family("caterpillar", connected, True, False, True))
    for query in ({}, {"size": 4}, {"min_size": 200}):
        with pytest.raises(ValueError, match="of caterpillars is not supported by any engine"):
            ask(it.read_graph(name), family="caterpillar", **query)
    for count in (it.count_by_shape, it.count_by_orbit):
        with pytest.raises(ValueError, match="of caterpillars is not supported by any engine"):
            count(it.read_graph(name), family="caterpillar", size=4)


@pytest.mark.parametrize("command", ["count", "list", "sample", "estimate", "largest"])
@pytest.mark.parametrize("words", ["petersen", "grid:7x7 --min-size 36", "grid:8x8 --max-size 5"])
def test_info_shows_the_plan_of_every_command(command, words, cli):
    facts = json.loads(cli(f"info {words} --plan {command} --json").out)
    plan = "".join(f"{name}: {facts[name]}\n" for name in ("engine", "reason", "schedule") if name in facts)
    assert plan in cli(f"{command} {words} -v").err


@pytest.mark.parametrize(
    ("words", "engine"),
    [
        ("petersen", "search"),
        ("grid:5x5", "search"),
        ("hypercube:5", "search"),
        ("grid:6x7", "decompose"),
        ("grid:10x10", "decompose"),
        ("king:30x30 --size 6", "search"),
        ("rook:12x12 --size 5", "census"),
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
