"""The benchmark's section on very long traces, each run once. compare_libcachesim.py runs it."""

import json
import shlex
from collections.abc import Iterator

from measure import MIB, Bench, Row, run_once

WORKLOAD = """version = 1
requests = {requests}
rate = 20

[[stream]]
pattern = "zipf"
exponent = 0.9
size = {blocks}

[[stream]]
pattern = "sequential"
size = {blocks}
"""


def scale(bench: Bench) -> Iterator[Row]:
    def workload(requests: int, blocks: int) -> str:
        path = bench.folder / f"long-{requests}.toml"
        path.write_text(WORKLOAD.format(requests=requests, blocks=blocks))
        return str(path)

    pfcsim = shlex.quote(str(bench.pfcsim))
    source = f"{pfcsim} trace generate {shlex.quote(workload(10**9, 50_000_000))} --to native"
    # No file may grow past 8 MiB, so the pipe cannot be copied.
    reader = f"ulimit -f 8192; exec {pfcsim} cache - --sample 1% --policy lru,arc --size 10000000 --json"
    piped = run_once(["bash", "-c", f"set -o pipefail; {source} | ({reader})"])
    assert json.loads(piped.output)["trace"]["requests"] == 10**9
    case = "1 billion requests through a pipe, sampled at 1%"
    yield Row(case, piped.peak_bytes / MIB, "MiB", f"{piped.clock_seconds:.0f} s by the clock", at_most=200)

    stack = ["--l1-size", "10000", "--l2-size", "20000", "--json"]
    long, short = (
        run_once([bench.pfcsim, "run", workload(count, 1_000_000), *stack]) for count in (10**8, 10**6)
    )
    detail = f"{long.peak_bytes / MIB:.0f} MiB, {long.seconds:.0f} s"
    case = "100 against 1 million requests in the timed stack"
    yield Row(case, long.peak_bytes / short.peak_bytes, "x the memory", detail, at_most=1.2)

    overloaded = run_once([bench.pfcsim, "run", workload(5_000_000, 1_000_000), *stack, "--speed", "100"])
    assert json.loads(overloaded.output)["overloaded"]
    yield Row("5 million requests, overloaded", overloaded.peak_bytes / MIB, "MiB", at_most=200)
