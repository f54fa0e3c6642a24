import traceback

import pytest

import pfcsim


def calling(on_read):
    """A plug-in class whose `on_read` is the given function."""
    return type("Plugin", (), {"__init__": lambda self, blocks: None, "on_read": staticmethod(on_read)})


class ReadAhead:
    def __init__(self, cache_blocks):
        self.writes = 0

    def on_read(self, read, ahead):
        ahead.fetch(read.end, 4)

    def on_write(self, start, count):
        self.writes += count

    def history_entries(self):
        return self.writes


class Du:
    def __init__(self, cache_blocks):
        self.reads = 0

    def on_read(self, read, plan):
        self.reads += 1
        plan.evict_delivered = True

    def counters(self):
        return {"reads": self.reads}

    def gauges(self):
        return {"reads_so_far": self.reads}


def test_read_ahead_in_python_equals_the_built_in_one(spc):
    pfcsim.register_prefetcher("mine", ReadAhead)
    for mine, built_in in zip(pfcsim.compare(spc, prefetch="mine"), pfcsim.compare(spc), strict=True):
        assert list(mine) == list(built_in)
        for key in "variant", "label", "change_percent", "response_ms", "disk":
            assert mine[key] == built_in[key]
        assert mine["l1.history_entries"] == mine["l1.written"] > 0


def test_du_in_python_equals_the_built_in_one(spc):
    pfcsim.register_coordinator("mine", Du)
    rows = {row["variant"]: row for row in pfcsim.compare(spc, coordinator="mine", timeline=4)}
    mine = rows["mine"]
    assert mine["response_ms"] == rows["du"]["response_ms"] != rows["none"]["response_ms"]
    assert mine["l2.coordinator.counters.reads"] == mine["l2.coordinator.requests"]
    assert mine["timeline"]["l2.reads_so_far"][-1] > 0


def test_each_cache_gets_one_object_and_its_size(spc):
    sizes = []
    pfcsim.register_prefetcher("mine", lambda blocks: sizes.append(blocks) or ReadAhead(blocks))
    pfcsim.run(spc, prefetch="mine", l1_size=30, l2_size=70)
    assert sizes == [30, 70]


def test_a_prefetcher_sees_outcomes_marks_and_residency():
    seen = []

    def on_read(read, ahead):
        seen.append((read.start, *read.outcomes, *read.first_use, *read.marked, read.is_cached(11)))
        if read.start == 10:
            ahead.fetch(11, 2)
            ahead.mark(12)

    pfcsim.register_prefetcher("mine", calling(on_read))
    trace = {"block": [10, 11, 12, 12], "time": [0, 0.001, 1, 2]}
    pfcsim.run(trace, l1_prefetch="mine", l1_size=8, replay="timed")
    assert seen == [
        (10, "miss", False, False, False),
        (11, "late", True, False, True),
        (12, "hit", True, True, True),
        (12, "hit", False, False, True),
    ]


def test_a_plan_bypasses_reads_more_and_fetches():
    def on_read(read, plan):
        plan.bypass, plan.readmore = 1, 2
        plan.fetch(read.start + 10, 3)

    pfcsim.register_coordinator("mine", calling(on_read))
    trace = {"offset": [0, 99 * 4096], "size": [4 * 4096] * 2}
    result = pfcsim.run(trace, coordinator="mine", prefetch="none", l1_size=50, limit=1)
    assert (result["l2.coordinator.bypassed_blocks"], result["l2.coordinator.readmore_blocks"]) == (1, 2)
    assert (result["l2.prefetched"], result["disk.blocks"]) == (2 + 3, 4 + 2 + 3)


@pytest.mark.parametrize("volume", [0, 1])
@pytest.mark.parametrize(("back", "fetched"), [(4, 2), (8, 0)])
def test_a_fetch_before_the_start_of_a_volume_is_cut(volume, back, fetched):
    def on_read(read, ahead):
        if read.offset == 2:
            ahead.fetch(read.start - back, 4)

    pfcsim.register_prefetcher("mine", calling(on_read))
    trace = {"volume": [0, 1, volume], "offset": [40960, 40960, 8192], "size": [1, 1, 1]}
    assert pfcsim.run(trace, l1_prefetch="mine", l1_size=50)["l1.prefetched"] == fetched


@pytest.mark.parametrize("key", ["l2_prefetch", "coordinator"])
def test_a_fetch_from_a_volume_that_is_never_read_is_unused(spc, key):
    stray = calling(lambda read, answer: answer.fetch(77 << 40, 4))
    pfcsim.register_prefetcher("stray", stray)
    pfcsim.register_coordinator("stray", stray)
    result = pfcsim.run(spc, prefetch="none", l2_size=10**6, **{key: "stray"})
    assert result["l2.prefetched"] == result["l2.unused_prefetch"] == 4


@pytest.mark.parametrize("simulate", [pfcsim.run, pfcsim.compare])
@pytest.mark.parametrize("key", ["prefetch", "coordinator"])
def test_the_very_exception_reaches_the_caller(spc, simulate, key):
    raised = []

    def on_read(read, answer):
        raised.append(ZeroDivisionError("mine"))
        raise raised[-1]

    pfcsim.register_prefetcher("mine", calling(on_read))
    pfcsim.register_coordinator("mine", calling(on_read))
    with pytest.raises(ZeroDivisionError) as caught:
        simulate(spc, **{key: "mine"})
    assert caught.value in raised
    assert traceback.extract_tb(caught.tb)[-1].name == "on_read"
    assert simulate(spc)


@pytest.mark.parametrize(
    ("factory", "kind", "message"),
    [
        (lambda blocks: 1 / 0, ZeroDivisionError, "division"),
        (lambda blocks: object(), AttributeError, "on_read"),
        (calling(lambda read, ahead: [read.end]), TypeError, "must return None"),
        (calling(lambda read, ahead: ahead.fetch(0, -1)), ValueError, "from 0 to 65536"),
        (calling(lambda read, ahead: ahead.fetch(0, 10**9)), ValueError, "from 0 to 65536"),
        (calling(lambda read, ahead: ahead.fetch(0.5)), TypeError, "integer"),
    ],
)
def test_a_faulty_plugin_is_refused(spc, factory, kind, message):
    pfcsim.register_prefetcher("mine", factory)
    with pytest.raises(kind, match=message):
        pfcsim.run(spc, prefetch="mine")


def test_what_a_plugin_kept_cannot_be_used_later(spc):
    kept = []
    pfcsim.register_prefetcher("mine", calling(lambda read, ahead: kept.append((read, ahead))))
    pfcsim.run(spc, prefetch="mine")
    read, ahead = kept[0]
    assert read.count == 2
    for late in read.is_cached, ahead.fetch:
        with pytest.raises(RuntimeError, match="only during the call"):
            late(0)


def test_names_are_checked():
    with pytest.raises(pfcsim.UsageError, match="built in"):
        pfcsim.register_prefetcher("RA", ReadAhead)
    with pytest.raises(pfcsim.UsageError, match="letters, digits"):
        pfcsim.register_coordinator("a:b", Du)
    with pytest.raises(pfcsim.UsageError, match="needs a class"):
        pfcsim.register_coordinator("mine", Du(1))
    pfcsim.register_prefetcher("mine", ReadAhead)
    with pytest.raises(pfcsim.UsageError, match="takes no parameters"):
        pfcsim.run(prefetch="mine:degree=8")
