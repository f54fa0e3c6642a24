import numpy as np
import pandas as pd
import pytest

import pfcsim

# The reference string of Belady, Nelson and Shedler (1969).
ANOMALY = np.array([1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5])


def test_lists_give_a_row_for_each_combination():
    table = pd.DataFrame(pfcsim.cache(ANOMALY, policy=["fifo", "lru", "opt"], size=np.array([3, 4])))
    assert list(table["policy"]) == ["fifo", "fifo", "lru", "lru", "opt", "opt"]
    assert list(table["misses"]) == [9, 10, 10, 8, 7, 6]


def test_cache_gives_the_command_lines_json(spc, command_json):
    rows = pfcsim.cache(spc, policy="lru,arc", prefetch=["none", "ra:degree=2"], size=[16, "10%"])
    flags = ["--policy", "lru,arc", "--prefetch", "none,ra:degree=2", "--size", "16,10%"]
    assert [row.json for row in rows] == command_json("cache", spc, *flags)["results"]


def test_the_miss_curve_is_lrus(spc, command_json):
    assert [(row["size_blocks"], row["misses"]) for row in pfcsim.miss_curve(ANOMALY)] == [
        (1, 12),
        (3, 10),
        (4, 8),
        (5, 5),
    ]
    assert pfcsim.miss_curve(spc) == command_json("cache", spc, "--mrc")["mrc"]
    with pytest.raises(pfcsim.UsageError, match="policy: the curve is that of lru"):
        pfcsim.miss_curve(spc, policy="arc")


def test_a_plugin_works_in_the_untimed_cache():
    class Next:
        def __init__(self, blocks):
            pass

        def on_read(self, read, ahead):
            ahead.fetch(read.end)

    pfcsim.register_prefetcher("next", Next)
    rows = pfcsim.cache(range(100), prefetch=["none", "next"], size=4)
    assert [row["misses"] for row in rows] == [100, 1]


@pytest.mark.parametrize(
    ("settings", "message"), [({"size": []}, "needs a value"), ({"l1_size": 4}, "only to the timed stack")]
)
def test_a_wrong_call_is_refused(settings, message):
    with pytest.raises(pfcsim.UsageError, match=message):
        pfcsim.cache(ANOMALY, **settings)
