"""Plug-ins in sweeps, here and on a cluster."""

import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from distributed import Client

import pfcsim

STUDY = Path(__file__).parent / "study"


class Fragile:
    def __init__(self, blocks, fault="no"):
        self.fault = fault

    def on_read(self, read, ahead):
        if self.fault == "raises":
            json.loads("{")
        if self.fault == "exits":
            sys.exit(3)
        if self.fault == "interrupts":
            raise KeyboardInterrupt
        return 4 if self.fault == "returns" else None


def threads_of_dask():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "scheduler_kwargs": quiet}
    return Client(processes=False, n_workers=1, **local)


@pytest.fixture(params=["here", "on threads of Dask"])
def where(request):
    if request.param == "here":
        yield {}
        return
    with threads_of_dask() as client:
        yield {"client": client}


def test_an_exception_fails_its_case_alone(tmp_path, where):
    pfcsim.register_prefetcher("mine", Fragile)
    specs, on_read = (
        [f"mine:fault={fault}" for fault in ("raises", "no", "exits", "returns")],
        Fragile.on_read,
    )
    with pytest.raises(pfcsim.DataError) as caught:
        pfcsim.sweep({"base": {"limit": 50}}, tmp_path, prefetch=specs, **where)
    count, raises, exits, returns = str(caught.value).splitlines()
    assert count == "3 of 4 cases failed"
    assert "the prefetcher `mine` raised JSONDecodeError: Expecting" in raises
    assert raises.endswith(f"({__file__}, line {on_read.__code__.co_firstlineno + 2}, in on_read)")
    assert "raised SystemExit: 3" in exits
    assert "the prefetcher `mine`: `on_read` returned 4" in returns
    assert len((tmp_path / "results.jsonl").read_text().splitlines()) == 1
    assert Fragile.on_read is on_read


def test_an_interrupt_in_a_plugin_ends_the_sweep_and_its_case_is_not_stored(tmp_path):
    pfcsim.register_prefetcher("mine", Fragile)
    told = []
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            pfcsim.sweep(
                {"base": {"limit": 50}},
                tmp_path,
                prefetch=["mine", "mine:fault=interrupts", "ra"],
                progress=lambda ended, cases: told.append(ended),
            )
    assert told == [0, 1, 1]


def test_an_exception_in_a_shadow_fails_the_case(tmp_path):
    class Shadowing:
        def __init__(self, blocks):
            pass

        def on_attach(self, site):
            self.site = site

        def on_read(self, read, plan):
            plan.skip_prefetcher = True
            if read.start == 0:
                self.site.shadow().read(read)
            self.site.shadow()

    (tmp_path / "ids").write_text("0\n5\n9\n")
    pfcsim.register_prefetcher("mine", Fragile)
    pfcsim.register_coordinator("mine", Shadowing)
    base = {
        "trace": tmp_path / "ids",
        "l1.size": 9,
        "coordinator": "mine",
        "l2.prefetch": "mine:fault=raises",
    }
    with pytest.raises(pfcsim.DataError, match="the prefetcher `mine` raised JSONDecodeError"):
        pfcsim.sweep({"base": base}, tmp_path / "out")


def test_cases_with_a_plugin_run_one_at_a_time_and_keep_their_thread_state(tmp_path):
    local, alive, most = threading.local(), set(), []

    class Counting:
        def __init__(self, blocks):
            local.owner = self
            alive.add(self)

        def on_read(self, read, ahead):
            assert local.owner is self
            most.append(len(alive))

        def history_entries(self):
            alive.discard(self)
            return 0

    pfcsim.register_prefetcher("mine", Counting, version=1)
    pfcsim.sweep({"base": {"limit": 3000, "l1.prefetch": "mine"}}, tmp_path, seed=[1, 2, 3, 4])
    assert max(most) == 1


def test_a_plugin_that_cannot_be_sent_is_refused_only_if_it_is_used(tmp_path):
    lock = threading.Lock()

    def importing(blocks):
        import test_policies

        return test_policies.Lru(blocks)

    pfcsim.register_prefetcher("locked", lambda blocks: lock and Fragile(blocks))
    pfcsim.register_policy("late", importing)
    experiment = {"base": {"limit": 50}}
    with threads_of_dask() as client:
        with pytest.raises(pfcsim.UsageError, match=r"`locked` cannot be sent to the workers: .*lock"):
            pfcsim.sweep(experiment, tmp_path / "out", prefetch="locked", client=client)
        with pytest.raises(pfcsim.UsageError, match="`late` imports `test_policies` inside a function"):
            pfcsim.sweep(experiment, tmp_path / "out", policy="late", client=client)
        assert not (tmp_path / "out").exists()
        assert len(pfcsim.sweep(experiment, tmp_path / "out", client=client)) == 1


def test_three_plugins_on_a_cluster_give_one_report_and_an_edit_runs_only_its_cases(tmp_path, spc, outputs):
    """The study's workers cannot import its modules, and all of them join late."""
    shutil.copytree(STUDY, tmp_path, dirs_exist_ok=True)

    def study(out, *flags):
        command = [sys.executable, "study.py", out, spc, "synthetic:oltp", *flags]
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout.strip(), [
            json.loads(line) for line in outputs(tmp_path / out)["results.jsonl"].splitlines()
        ]

    said, before = study("dask", "--dask")
    assert said == study("local")[0] == "ran 16 of 16"
    assert outputs(tmp_path / "dask") == outputs(tmp_path / "local")
    report = (tmp_path / "dask/report.html").read_text()
    assert all(name in report for name in ("segmented", "stride:degree=2", "skip-scans"))
    assert study("dask")[0] == "ran 0 of 16"

    tuning = tmp_path / "mine/tuning.py"
    tuning.write_text(tuning.read_text().replace("0.8", "0.1"))
    said, after = study("dask", "--dask")
    assert said == "ran 8 of 16"
    assert {old["case"]["policy"] for old, new in zip(before, after, strict=True) if old != new} == {
        "segmented"
    }
    assert study("local") == ("ran 8 of 16", after)


def test_a_case_with_a_plug_in_says_so_and_repeats_from_its_row(tmp_path):
    pfcsim.register_prefetcher("mine", Fragile)
    plain, own = pfcsim.sweep({"base": {"limit": 50}}, tmp_path, prefetch=["ra", "mine:fault=no"])
    assert "#" not in plain["command"]
    assert own["command"].endswith("'mine:fault=no' # needs a program with the plug-in mine")
    assert pfcsim.run(config=own)["levels"] == own["levels"]
