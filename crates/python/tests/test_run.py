import doctest
import importlib.metadata
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pfcsim


def test_a_cold_read_takes_the_network_and_the_disk():
    result = pfcsim.run([7], prefetch="none", disk="fixed:ms=10", l1_size=1)
    assert result["response_ms.mean"] == pytest.approx(6 + 0.03 + 10)


def test_run_gives_the_command_lines_json(spc, command_json):
    result = pfcsim.run(spc, l1_size="10%", coordinator="pfc", skip_bad=True, speed=0.5, from_="1s")
    flags = ["--l1-size", "10%", "--coordinator", "pfc", "--speed", "0.5", "--from", "1s"]
    assert result.json == command_json("run", spc, *flags, "--set", "skip_bad=true")


def test_compare_gives_the_command_lines_json(command_json):
    rows = pfcsim.compare(limit=2000, prefetch="linux")
    printed = command_json("compare", "--limit", 2000, "--prefetch", "linux")
    assert [row.json for row in rows] == printed["results"]


def test_each_trace_of_a_list_is_a_client(spc, command_json):
    result = pfcsim.run([spc, "synthetic:mixed"], limit=300)
    assert len(result["clients"]) == 2
    assert result.json == command_json("run", spc, "synthetic:mixed", "--limit", 300)


def test_a_key_has_several_spellings(spc):
    spellings = [{"l3_size": 500}, {"l3.size": "500"}, {"l3": {"size": np.int64(500)}}]
    assert [pfcsim.run(spc, **settings)["l3.size_blocks"] for settings in spellings] == [500] * 3


def test_none_leaves_the_default(spc):
    assert pfcsim.run(spc, limit=None, l1_size=None) == pfcsim.run(spc)


def test_keywords_override_a_config(spc, tmp_path):
    file = tmp_path / "scenario.toml"
    file.write_text('trace = "small.spc"\ncoordinator = "du"\n[l2]\nsize = 64\nprefetch = "amp"\n')
    table = {"trace": spc, "coordinator": "du", "l2": {"size": 64, "prefetch": "amp"}}
    expected = pfcsim.run(spc, coordinator="du", l2_size=32, prefetch="obl")
    assert pfcsim.run(config=file, l2_size=32, prefetch="obl") == expected
    assert pfcsim.run(config=table, l2_size=32, prefetch="obl") == expected


def test_a_result_runs_again(spc):
    for result in pfcsim.run(spc, coordinator="pfc", l1_size=40), pfcsim.compare(spc)[3]:
        for config in result, result.json, result["scenario"]:
            assert pfcsim.run(config=config)["levels"] == result["levels"]


def test_a_repeat_warns_if_its_trace_has_changed(spc):
    earlier = [(pfcsim.run, pfcsim.run(spc)), (pfcsim.cache, pfcsim.cache(spc)[0])]
    assert pfcsim.run(config=earlier[0][1]).json == earlier[0][1].json
    spc.write_text(spc.read_text().replace("0,0,", "0,8,", 1))
    for call, result in earlier:
        for config in result, result.json:
            with pytest.warns(pfcsim.Notice, match="has changed since the saved run"):
                call(config=config)


def test_pandas_makes_a_flat_table(spc):
    rows = pfcsim.compare(spc, timeline=5)
    table = pd.DataFrame(rows).set_index("variant")
    variants = ["none", "l2-prefetch-off", "du", "pfc", "bypass-only", "readmore-only", "adaptive"]
    assert list(table.index) == variants
    assert table.loc["pfc", "l2.hits"] == rows[3].json["levels"][1]["hits"]
    assert table["response_ms.mean"].dtype == float
    assert not table.map(lambda cell: isinstance(cell, dict | list)).any(axis=None)
    assert len(pd.DataFrame(rows[3]["timeline"])) >= 5


def test_a_result_survives_pickling(spc):
    result = pfcsim.run(spc)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.json) == (result, result.json)


def test_a_notice_is_a_warning_at_the_callers_line(spc):
    with pytest.warns(pfcsim.Notice) as caught:
        result = pfcsim.run(spc, speed=1000)
    assert result["overloaded"]
    assert [str(warning.message) for warning in caught] == result.json["notices"]
    assert caught[0].filename == __file__


def test_a_comparison_first_names_its_overloaded_rows(spc):
    with pytest.warns(pfcsim.Notice) as caught:
        pfcsim.compare(spc, speed=1000)
    assert str(caught[0].message).startswith("overloaded rows: no coordinator, ")
    assert str(caught[1].message).startswith("overload: ")


def test_the_requests_of_a_tick_can_be_issued_together():
    # Twenty reads in each of two seconds. Together, one waits 10 ms for each of 9.5 others on average.
    requests = {"time": [0] * 20 + [1] * 20, "offset": range(0, 40 << 20, 1 << 20), "size": [4096] * 40}
    plain = {"disk": "fixed:ms=10", "prefetch": "none"}
    with pytest.warns(pfcsim.Notice, match="the clock ticks every 1 s"):
        assert pfcsim.run(requests, **plain)["response_ms.mean"] == pytest.approx(16.03)
    assert pfcsim.run(requests, tick=False, **plain)["response_ms.mean"] == pytest.approx(111.03)


def test_errors_have_the_command_lines_messages(tmp_path, spc, command):
    spc.write_text(spc.read_text() + "0,12,oops,r,99\n")
    for trace, kind in (spc, pfcsim.DataError), (tmp_path / "absent.spc", pfcsim.FileError):
        with pytest.raises(kind) as caught:
            pfcsim.run(trace)
        assert command("run", trace).stderr == f"error: {caught.value}\n"
    with pytest.raises(pfcsim.UsageError) as caught:
        pfcsim.compare(policy="seive")
    ended = command("compare", "--policy", "seive")
    assert (ended.returncode, ended.stderr) == (2, f"error: --{caught.value}\n")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prefech": "ra"}, "did you mean `prefetch`"),
        ({"prefech": None}, "did you mean `prefetch`"),
        ({"l1_size": 5, "l1.size": 6}, "given twice"),
        ({"policy": ["lru", "arc"]}, "takes one value"),
        ({"size": 100}, "applies only to the untimed"),
        ({"prefetch": dict}, "register a plug-in"),
        ({"l2": {}}, "l2: takes text"),
        ({"limit": 1.5}, "whole number"),
        ({"trace": []}, "needs a value"),
        ({"trace": 7}, "takes a path, an array or columns"),
        ({"config": 7}, "takes a path"),
    ],
)
def test_a_wrong_call_is_refused(settings, message):
    with pytest.raises(pfcsim.UsageError, match=message):
        pfcsim.run(**settings)


def test_paths_need_neither_numpy_nor_pandas():
    script = "import sys, pfcsim; pfcsim.run(limit=9); print({'numpy', 'pandas', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_package_has_the_simulators_version():
    assert importlib.metadata.version("pfcsim") == pfcsim.__version__


def test_the_packages_example_holds():
    assert doctest.testmod(pfcsim) == (0, 3)


def test_trace_stats_gives_the_command_lines_json_with_latencies(tmp_path, command_json):
    capture = tmp_path / "capture.txt"
    capture.write_text("8,0 0 1 1.000 7 D R 8 + 8 [cat]\n8,0 0 2 1.002 0 C R 8 + 8 [0]\n")
    stats = pfcsim.trace_stats(capture, limit=5)
    assert stats["measured_latency_ms.reads.mean"] == 2
    assert stats.json == command_json("trace", "stats", capture, "--limit", "5")
    with pytest.raises(pfcsim.UsageError, match="policy"):
        pfcsim.trace_stats(capture, policy="arc")


def test_a_run_writes_its_requests_and_what_reaches_a_level(tmp_path):
    rows, below = tmp_path / "rows.csv", tmp_path / "l2.spc"
    result = pfcsim.run(limit=500, warmup=100, depth=4, requests=rows, emit={"l2": below})
    assert len(rows.read_text().splitlines()) == 1 + 400
    assert pfcsim.trace_stats(below)["block_accesses"] == result["l2.accesses"]
    with pytest.raises(pfcsim.UsageError, match="no request log"):
        pfcsim.run(limit=500, requests=below)
    pfcsim.run(limit=500, requests=below, force=True)


def test_a_comparison_names_its_fastest_row():
    rows = pfcsim.compare(limit=500, variants=["disk=fixed:ms=9,label=slow", "disk=fixed:ms=1,label=fast"])
    assert rows.finding.startswith("Fastest: fast")
    assert rows[1]["explanation"].startswith("A read takes")
    assert rows[1]["stretch_interval.high_percent"] < 0
