"""The benchmark's sections on the first release and on cores. compare_libcachesim.py runs them."""

import os
import shutil
from collections.abc import Iterator

from measure import Bench, Command, Row, times
from timed_stack import P6, run

UNTIMED = {"lru": 2, "arc": 1.6, "lirs": 1.4, "s3fifo": 1.4}


def release(bench: Bench) -> Iterator[Row]:
    if bench.release is None:
        print("| the first release | not run | | give --release |")
        return
    cases: list[tuple[str, Command, float | None]] = [
        (f"`{policy}`", bench.cache(bench.zipf(), policy), target) for policy, target in UNTIMED.items()
    ]
    if P6.is_file():
        for policy in UNTIMED:
            cases.append(
                (f"`{policy}` on P6's sectors", [*bench.cache(P6, policy), "--block-size", 512], None)
            )
        for prefetch in ("ra", "linux", "sarc", "amp"):
            command = run(bench, P6, "--prefetch", prefetch, "--coordinator", "pfc")
            cases.append((f"P6 with `{prefetch}` and `pfc`", command, 2))
    for case, command, aim in cases:
        new, old = bench.measure(command, [bench.release, *command[1:]])
        yield Row(case, old.seconds / new.seconds, "x the first release", times(new, old), at_least=aim)


def cores(bench: Bench) -> Iterator[Row]:
    """By the clock."""
    if not shutil.which("taskset") or len(allowed := sorted(os.sched_getaffinity(0))) < 2:
        print("| two cores | not run | | needs taskset and two cores |")
        return
    lists = ["--policy", "lru,arc,lirs,s3fifo,2q,sieve", "--size", "10000,100000"]
    command: Command = [bench.pfcsim, "cache", bench.zipf(), *lists]
    two, one = bench.measure(*(["taskset", "-c", ",".join(map(str, allowed[:n])), *command] for n in (2, 1)))
    detail = f"{two.clock_seconds:.2f} s against {one.clock_seconds:.2f} s"
    yield Row(
        "12 caches on two cores", one.clock_seconds / two.clock_seconds, "x one core", detail, at_least=1.8
    )
