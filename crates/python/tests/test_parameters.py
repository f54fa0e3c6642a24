import functools
import random
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

import pfcsim


class Idle:
    """Does nothing.

    And says more.
    """

    def on_read(self, read, answer):
        pass


def typed(
    blocks,
    whole: int = 1,
    real: float = 1,
    flag=False,
    word="a",
    loose=None,
    late: "int | None" = 3,
    mode: Literal["Fast", 2] = 2,
    step=np.float32(1),  # noqa: B008
    sizes=(1, 2),
    K=2,
):
    """Has one of each."""
    typed.got = locals()
    return Idle()


@pytest.mark.parametrize(
    ("written", "name", "value"),
    [
        ("whole=-8", "whole", -8),
        ("real=2", "real", 2.0),
        ("flag=TRUE", "flag", True),
        ("word=12", "word", "12"),
        ("loose=12", "loose", 12),
        ("loose=1e3", "loose", 1000.0),
        ("loose=false", "loose", False),
        ("loose=inf", "loose", "inf"),
        ("late=none", "late", None),
        ("late=4", "late", 4),
        ("mode=fast", "mode", "Fast"),
        ("step=0.5", "step", 0.5),
        ("K=3", "K", 3),
    ],
)
def test_a_value_has_the_type_of_its_annotation_or_default_or_looks(written, name, value):
    pfcsim.register_prefetcher("mine", typed)
    row = pfcsim.cache([1], prefetch=f"mine:{written}", size=5)[0]
    assert (typed.got[name], type(typed.got[name])) == (value, type(value))
    assert row["scenario.prefetch"].lower() == f"mine:{written}".lower()


@pytest.mark.parametrize("key", ["policy", "prefetch", "coordinator"])
@pytest.mark.parametrize(
    ("factory", "written", "message"),
    [
        (typed, "mine:hwole=1", "unknown parameter `hwole`; did you mean `whole`"),
        (typed, "mine:whole=1.5", "`whole` must be a whole number, not `1.5`"),
        (typed, "mine:real=nan", "`real` must be a number"),
        (typed, "mine:flag=1", "`flag` must be true or false"),
        (typed, "mine:late=x", "`late` must be none or a whole number"),
        (typed, "mine:mode=slow", "`mode` must be one of Fast, 2"),
        (typed, "mine:sizes=3", "`sizes` must be given with functools.partial"),
        (typed, "mine:blocks=3", "unknown parameter `blocks`"),
        (lambda blocks, degree: 1 / 0, "mine", "`degree` has no default; add `:degree=VALUE`"),
        (lambda blocks, seed: 1 / 0, "mine:seed=1", "`seed` has no default, so it comes from the scenario"),
        (lambda blocks, k=1, K=1: 1 / 0, "mine:k=2", "keys have no case"),
        (Idle, "mine", "its class or function must take the cache's size"),
    ],
)
def test_a_wrong_parameter_is_refused_before_an_object_is_made(key, factory, written, message):
    getattr(pfcsim, f"register_{key.replace('prefetch', 'prefetcher')}")("mine", factory)
    with pytest.raises(pfcsim.UsageError, match=f"^{key}: mine: {message}"):
        pfcsim.run(limit=5, **{key: written})


def test_partials_dataclasses_and_any_keys():
    @dataclass
    class Ahead:
        blocks: int
        degree: int

        def on_read(self, read, ahead):
            ahead.fetch(read.end, self.degree)

    pfcsim.register_prefetcher("class", Ahead)
    pfcsim.register_prefetcher("part", functools.partial(Ahead, degree=3))
    pfcsim.register_prefetcher("any", lambda blocks, **given: Ahead(blocks, sum(given.values())))
    rows = pfcsim.cache([1], prefetch=["class:degree=2", "part", "part:degree=4", "any:a=2:b=3"], size=9)
    assert [row["prefetched"] for row in rows] == [2, 3, 4, 5]
    assert rows[1]["scenario.prefetch"] == "part"
    assert pfcsim.cache([1], config=rows[2])[0]["prefetched"] == 4


def test_seed_and_setup_are_supplied_unless_they_have_a_default():
    got = []

    def make(blocks, seed, setup):
        got.append((seed, setup.seed, setup.capacity, setup.block_bytes, setup.timed))
        return Idle()

    pfcsim.register_prefetcher("mine", make)
    pfcsim.register_coordinator("mine", lambda blocks, seed=99: got.append(seed) or Idle())
    pfcsim.run([1], prefetch="mine", coordinator="mine", seed=7, l1_size=3, l2_size=5)
    assert got == [99, (7, 7, 3, 4096, True), (8, 8, 5, 4096, True)]


def test_the_seed_of_a_sweep_varies_a_random_policy(tmp_path, spc):
    class Random:
        def __init__(self, blocks, seed):
            self.blocks, self.random = [], random.Random(seed)
            self.on_insert, self.on_remove, self.on_hit = self.blocks.append, self.blocks.remove, id

        def evict(self):
            return self.blocks.pop(self.random.randrange(len(self.blocks)))

    pfcsim.register_policy("mine", Random)
    experiment = {"base": {"mode": "cache", "trace": spc, "size": 100, "policy": "mine"}}
    first, again = (pfcsim.sweep(experiment, tmp_path / out, seed=[1, 2, 3]) for out in "ab")
    assert first == again
    assert len({row["misses"] for row in first}) > 1


def test_components_has_the_command_lines_list_and_the_plugins(command_json):
    built_in = command_json("list")
    assert pfcsim.components() == built_in
    pfcsim.register_coordinator("mine", typed)
    pfcsim.register_policy(
        "mine", type("Graced", (), {"grace": True, "__init__": lambda self, blocks, k: None})
    )
    listed = pfcsim.components()
    *others, mine = listed["coordinator"]
    assert (others, mine["name"], mine["summary"]) == (built_in["coordinator"], "mine", "Has one of each")
    assert mine["parameters"][2] == {
        "name": "flag",
        "default": "false",
        "values": "true or false",
        "summary": "",
    }
    defaults = [(each["name"], each["default"]) for each in listed["policy"][-1]["parameters"]]
    assert defaults == [("k", None), ("grace", "auto")]


def test_a_length_in_bytes_reaches_the_class_as_blocks():
    degrees = set()

    def ahead(blocks, degree: pfcsim.Blocks = 1):
        degrees.add(degree)
        return Idle()

    pfcsim.register_prefetcher("ahead", ahead)
    pfcsim.cache(limit=10, prefetch="ahead:degree=128k", block_size="8k")
    assert degrees == {16}
    with pytest.raises(pfcsim.UsageError, match="whole number of blocks"):
        pfcsim.cache(limit=10, prefetch="ahead:degree=6k")
    (listed,) = (entry for entry in pfcsim.components()["prefetch"] if entry["name"] == "ahead")
    assert [parameter["name"] for parameter in listed["parameters"]] == ["degree"]
