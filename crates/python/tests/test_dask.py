import os
import signal
from collections import Counter
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import pfcsim
from pfcsim import _dask

SEEDS = list(range(20))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("workers"),
    )
    with cluster, Client(cluster) as client:
        yield client


def copies(client):
    """The traces in each worker's folder."""

    def find(dask_worker):
        return [path.read_bytes() for path in Path(dask_worker.local_directory).rglob("*.spc")]

    return list(client.run(find).values())


def test_results_equal_the_local_ones_though_a_worker_is_killed(tmp_path, experiment, client, outputs):
    local = pfcsim.sweep(experiment, tmp_path / "local", seed=SEEDS)
    victim = min(client.run(os.getpid).values())

    class Kill(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 3 and os.getpid() == victim:
                os.kill(victim, signal.SIGKILL)

    client.register_plugin(Kill(), name="kill")
    assert pfcsim.sweep(experiment, tmp_path / "dask", seed=SEEDS, client=client) == local
    assert outputs(tmp_path / "dask") == outputs(tmp_path / "local")
    client.wait_for_workers(2, timeout=120)
    assert victim not in client.run(os.getpid).values()


def test_workers_get_each_file_once_and_need_no_shared_one(tmp_path, experiment, spc, client, monkeypatch):
    local, trace = pfcsim.sweep(experiment, tmp_path / "local", seed=SEEDS), spc.read_bytes()
    monkeypatch.setattr(_dask, "_PIECE_BYTES", 4000)

    class Arrivals(WorkerPlugin):
        def setup(self, worker):
            self.bytes = received = Counter()
            write = _dask._Piece.setup

            def count(piece, worker):
                received[Path(piece.copy).name] += len(piece.content)
                write(piece, worker)

            _dask._Piece.setup = count

    def take_the_files_away(ended, cases):
        if ended == 0:
            spc.unlink()
            (tmp_path / "link.toml").unlink()
            # A worker that joins now can get them only from the scheduler.
            client.cluster.scale(3)
            client.wait_for_workers(3, timeout=120)
        if ended == cases:
            assert copies(client) == [[trace]] * 3

    client.register_plugin(Arrivals(), name="arrivals")
    rows = pfcsim.sweep(
        experiment, tmp_path / "dask", seed=SEEDS, client=client, progress=take_the_files_away
    )
    assert rows == local
    received = client.run(lambda dask_worker: dask_worker.plugins["arrivals"].bytes["small.spc"])
    assert list(received.values()) == [len(trace)] * 3
    assert copies(client) == [[]] * 3


def test_local_and_cluster_sweeps_resume_each_other(tmp_path, experiment, client):
    def interrupt(ended, cases):
        if ended == 4:
            raise KeyboardInterrupt

    out, told = tmp_path / "out", []
    pfcsim.sweep(experiment, out, shard="1/2")
    with pytest.raises(KeyboardInterrupt):
        pfcsim.sweep(experiment, out, client=client, progress=interrupt)
    assert not any(copies(client))
    rows = pfcsim.sweep(experiment, out, progress=lambda ended, cases: told.append(ended))
    assert told[0] == 4
    assert pfcsim.sweep(experiment, out, client=client) == rows


def test_a_damaged_copy_fails_its_cases(tmp_path, experiment, client):
    def damage(dask_worker):
        for path in Path(dask_worker.local_directory).rglob("*.spc"):
            path.write_text("0,0,512,r,0\n")

    def progress(ended, cases):
        if ended == 0:
            client.run(damage)

    with pytest.raises(pfcsim.DataError, match=r"6 of 6 cases failed\n.*the sweep checked"):
        pfcsim.sweep(experiment, tmp_path / "out", client=client, progress=progress)
