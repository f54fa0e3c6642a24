"""A few one-block requests, with times that are worked out by hand: a message takes 3 ms, the drive 10."""

import pytest

import pfcsim

PLAIN = {"replay": "closed", "prefetch": "none", "disk": "fixed:ms=10", "network": "lan2008:beta_ms=0"}


def register(**methods):
    idle = {"__init__": lambda self, blocks: None, "on_read": lambda self, read, plan: None}
    pfcsim.register_coordinator("mine", type("Scripted", (), idle | methods))


def run(requests, l1_size=1, l2_size=9, **settings):
    """`requests` are such as "R1 W2"."""
    words = requests.split()
    trace = {"op": [word[0] for word in words], "offset": [int(word[1:]) * 4096 for word in words]}
    trace["size"] = [4096] * len(words)
    return pfcsim.run(trace, coordinator="mine", l1_size=l1_size, l2_size=l2_size, **PLAIN | settings)


def test_every_hook_is_called_at_its_time():
    log = []

    def noting(describe):
        return lambda self, event, *plan: log.append(f"{event.time_ms:g} {describe(event)}")

    register(
        on_attach=lambda self, site: log.append(f"attach {site.clients} {site.setup.capacity}"),
        on_read=noting(lambda read: f"read {read.start}+{read.count}"),
        on_write=noting(lambda write: f"write {write.start} {write.dirty}"),
        on_reply=noting(lambda reply: f"reply {reply.op} since {reply.arrived_ms:g}"),
        on_complete=noting(lambda done: f"done {done.op} {done.start} in {done.service}"),
        on_evict=noting(lambda left: f"evict {left.blocks} {left.dirty} {left.unused_prefetch}"),
        on_request_above=noting(lambda request: f"above {request.op} {request.start}"),
        on_evict_above=noting(lambda left: f"evict above {left.blocks}"),
    )
    run("R1 R1 W2", l2_size=1)
    assert ", ".join(log) == (
        "attach 1 1, 0 above read 1, 3 read 1+1, 13 done read 1 in (1, 10.0), 13 reply read since 3, "
        "16 above read 1, 16 above write 2, 16 evict above [1], 19 write 2 False, "
        "19 evict [1] [False] [False], 29 done write 2 in (1, 10.0), 29 reply write since 19"
    )


def test_a_prefetch_in_idle_time_starts_when_the_drive_is_free():
    def on_idle(self, server, plan):
        if 1 in server.residents and server.residents.residency(50) == "absent":
            plan.fetch(50)
            plan.buffered = True

    register(on_idle=on_idle)
    # It starts at 13 ms and ends at 23. The second read comes at 19, and is back at 26.
    result = run("R1 R50", l1_size=9)
    assert (result["l2.late"], result["response_ms.mean"]) == (1, (16 + 10) / 2)


def test_the_server_shows_its_blocks_and_its_load():
    seen = []

    def on_read(self, read, plan):
        server, load = read.server, read.server.load(read.start)
        blocks = len(server.residents), server.residents.residency(50)
        seen.append(
            (server.time_ms, server.capacity, server.outstanding, load.outstanding, load.slots, *blocks)
        )
        plan.fetch(50)

    register(on_read=on_read)
    run("R1 R2")
    # At 19 ms the drive is still fetching block 50.
    assert seen == [(3, 9, 0, 0, 1, 0, "absent"), (19, 9, 1, 1, 1, 2, "prefetched")]


def setting(**fields):
    """An `on_read` that sets `fields` for block 2."""

    def on_read(self, read, plan):
        for name, value in fields.items() if read.start == 2 else ():
            setattr(plan, name, value)
            assert getattr(plan, name) == value

    return on_read


@pytest.mark.parametrize(
    ("fields", "requests", "settings", "column", "without", "with_them"),
    [
        ({"skip_prefetcher": True}, "R2 R9", {"l2_prefetch": "obl", "limit": 1}, "l2.prefetched", 1, 0),
        # Block 3 takes the place of 2, where LRU would have evicted 1.
        ({"evict_above": True}, "R1 R2 R3 R1", {"l1_size": 2}, "l1.hits", 0, 1),
        # Set once, it still holds at later reads.
        ({"metadata_blocks": 2}, "R2 R3 R4 R5 R2", {"l2_size": 4}, "l2.peak_blocks", 4, 2),
    ],
)
def test_a_field_of_the_plan_has_its_effect(fields, requests, settings, column, without, with_them):
    for given, expected in ({}, without), (fields, with_them):
        register(on_read=setting(**given))
        assert run(requests, **settings)[column] == expected


@pytest.mark.parametrize(("evict", "hits"), [(False, 1), (True, 0)])
def test_the_copy_of_a_bypassed_block_can_be_the_next_victim(evict, hits):
    def on_read(self, read, plan):
        if read.start == 2 and read.is_cached(2) and not read.is_cached(4):
            plan.bypass, plan.evict_bypassed = 1, evict

    register(on_read=on_read)
    # Block 4 takes the place of 1, or else of 2.
    before = run("R1 R2 R3 R2 R4", l2_size=3)["disk.requests"]
    assert run("R1 R2 R3 R2 R4 R2", l2_size=3)["disk.requests"] == before + 1 - hits


@pytest.mark.parametrize(("buffer_blocks", "hits"), [(0, 0), (1, 1)])
def test_the_prefetch_buffer_keeps_as_many_blocks_as_it_is_given(buffer_blocks, hits):
    def on_read(self, read, plan):
        if read.start == 1:
            plan.fetch(50)
            plan.buffered, plan.buffer_blocks = True, buffer_blocks

    register(on_read=on_read)
    assert run("R1 R2 R3 R4 R5 R50", l2_size=3)["l2.hits"] == hits


@pytest.mark.parametrize(("evict", "hits"), [(False, 0), (True, 1)])
def test_a_written_block_can_be_the_next_victim(evict, hits):
    register(on_write=lambda self, write, plan: setattr(plan, "evict", evict))
    assert run("R1 W2 R3 R1", l2_size=2)["l2.hits"] == hits


def test_demote_in_python_equals_the_built_in_one():
    made = []
    register(
        __init__=lambda self, blocks: made.append(blocks),
        on_read=lambda self, read, plan: setattr(plan, "evict_delivered", True),
        takes_demotions=True,
    )
    mine, demote, du = pfcsim.compare(
        [*range(30)] * 3, variants=["mine", "demote", "du"], l1_size=20, l2_size=15, **PLAIN
    )
    assert mine["response_ms"] == demote["response_ms"] != du["response_ms"]
    assert made == [15]
    with pytest.raises(pfcsim.UsageError, match="`takes_demotions` must be True or False"):
        register(takes_demotions=lambda self: True)


def test_a_rehearsal_lets_a_coordinator_know_the_future():
    class Knowing:
        needs_rehearsal = True

        def __init__(self, blocks):
            self.seen = []

        def on_attach(self, site):
            assert not site.has_server_below
            self.future, self.seen = self.seen, []

        def on_read(self, read, plan):
            self.seen.append(read.start)
            for block in set(self.seen[:-1]) - set(self.future[len(self.seen) - 1 :] or self.seen):
                plan.evict(block)

    pfcsim.register_coordinator("mine", Knowing)
    result = run("R1 R2 R3 R1", l2_size=2)
    assert result["l2.hits"] == 1
    assert result.json["levels"][1]["coordinator"]["knows_future"]


def test_a_shadow_fetches_what_the_server_would_have_fetched_alone():
    fetched, kept = [], []

    def on_attach(self, site):
        self.shadow, self.other = site.shadow(), site.shadow()
        kept.extend([site, self.shadow])

    def on_read(self, read, plan):
        plan.bypass = read.count
        fetched.extend(block for fetch in self.shadow.read(read) for block in range(fetch.start, fetch.end))
        while self.shadow.arrive(read.time_ms):
            pass

    register(
        on_attach=on_attach,
        on_read=on_read,
        on_write=lambda self, write, plan: self.shadow.write(write),
        counters=lambda self: {"held": len(self.shadow.residents), "other": len(self.other.residents)},
    )
    result = run("R1 R2 W7 R1 R7 W20", l2_prefetch="obl")
    assert fetched == [1, 2, 3, 8]
    assert result["levels"][1]["coordinator"]["counters"] == {"held": 6, "other": 0}
    for late in kept[0].shadow, lambda: kept[1].ghosts:
        with pytest.raises(RuntimeError, match="only during the calls of the coordinator"):
            late()


@pytest.mark.parametrize(
    ("methods", "kind", "message"),
    [
        ({"on_read": setting(metadata_blocks=9)}, pfcsim.PluginError, "must be less than the cache's 9"),
        ({"on_read": setting(buffer_blocks=-1)}, ValueError, "buffer_blocks must be 0 or more"),
        ({"on_read": setting(evict=True)}, AttributeError, "evict"),
        (
            {"on_idle": lambda self, server, plan: plan.fetch(1, 999)},
            pfcsim.PluginError,
            "until it asks for none",
        ),
        ({"on_idle": lambda self, server, plan: setattr(plan, "client", 1)}, pfcsim.PluginError, "client 1"),
        ({"on_idle": lambda self, server, plan: [1]}, pfcsim.PluginError, r"`on_idle` returned \[1\]"),
        ({"on_write": lambda self, write, plan: True}, pfcsim.PluginError, "`on_write` returned True"),
        ({"on_reply": lambda self: None}, pfcsim.PluginError, r"must be `on_reply\(reply\)`"),
    ],
)
def test_a_breach_of_the_contract_is_an_error_that_says_how(methods, kind, message):
    register(**methods)
    with pytest.raises(kind, match=message):
        run("R1 R2 W3")
