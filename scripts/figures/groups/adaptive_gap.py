"""adaptive.md: where the time goes that `oracle` saves and `adaptive` does not."""

import csv
from collections import Counter
from collections.abc import Iterator

from ..group import Group
from ..simulator import Simulator, reference_file
from ..text import number, table

GROUPS = [group := Group("adaptive-gap")]

TRACES = {
    "P6": ["arc/P6.lis.zst", "--limit=120000"],
    "WebSearch": ["spc/WebSearch1_first24783.spc"],
    "Financial1": ["spc/Financial1_first10000.spc"],
    "cscope": ["strace/cscope.strace.zst"],
    "Tencent": ["tencent/cloud_storage-sample.csv.bz2"],
    "ARC OLTP": ["arc/OLTP.lis.zst", "--format=arc:unit=page", "--limit=60000"],
    "multi2": ["lirs/multi2.trace.gz"],
}
KINDS = FIRST, STREAM, SEQUENCE, EVICTED = ["first touches", "streams", "repeated sequences", "other repeats"]
BLOCK_BYTES = 4096

Row = dict[str, str]
Block = tuple[str, int]


def _kinds(requests: list[Row]) -> Iterator[str]:
    """What could have foretold each of the application's requests."""
    latest: dict[Block, tuple[int, list[Block]]] = {}
    recent: list[Block] = []
    for index, request in enumerate(requests):
        volume, offset = request["volume"], int(request["offset"])
        first, last = offset // BLOCK_BYTES, (offset + int(request["bytes"]) - 1) // BLOCK_BYTES
        before = [latest.get((volume, first - back)) for back in range(1, 9)]
        if any(index - seen[0] <= 64 for seen in before if seen):
            yield STREAM
        elif earlier := latest.get((volume, last)):
            yield SEQUENCE if set(earlier[1]) & set(recent) else EVICTED
        else:
            yield FIRST
        latest.update({(volume, block): (index, recent) for block in range(first, last + 1)})
        recent = [*recent[-3:], (volume, last)]


def _row(sim: Simulator, name: str) -> list[str]:
    path, *flags = TRACES[name]
    log = sim.input_file("requests.csv", "")

    def run(*settings: str) -> tuple[float, float, list[Row]]:
        common = ["--writes=skip", "--replay=closed", f"--requests={log}"]
        result = sim.json("run", reference_file(f"traces/{path}"), *flags, *common, *settings)
        with log.open(encoding="utf-8") as file:
            return result["response_ms"]["mean"], result["breakdown_ms"]["queue"], list(csv.DictReader(file))

    baseline, _, requests = run()
    (mean, queue, own), (best, least_queue, known) = (
        run("--coordinator=adaptive"),
        run("--coordinator=oracle"),
    )
    delay = queue - least_queue
    lost: Counter[str] = Counter()
    for kind, ours, oracle in zip(_kinds(requests), own, known, strict=True):
        lost[kind] += round(1e6 * (float(ours["response_ms"]) - float(oracle["response_ms"])))
    # The delay is known only as a whole, so each kind gives up its share of it.
    parts = [(mean - best - delay) * lost[kind] / lost.total() for kind in KINDS]
    return [name, *(number(100 * ms / baseline) for ms in [mean - best, *parts, delay])]


@group.figure
def parts(sim: Simulator) -> str:
    return table(["trace", "the gap", *KINDS, "waits behind prefetch"], [_row(sim, name) for name in TRACES])
