"""Measures pfcsim against libCacheSim's Python wheel, and against itself at larger sizes.

    pip install libcachesim==0.3.5 numpy
    cargo build --release
    python benches/compare_libcachesim.py [--only speed,memory] [--release OLD_BINARY]

Every figure is the median of five whole processes on one thread, in CPU time (user and system). The
two sides of a ratio run in turn, so that both meet the same load. The workload is synthetic: 10
million Zipf requests (exponent 0.9) over 1 million scattered block numbers, and a cache of 100,000.

A section is a function that yields rows; add one to SECTIONS. The exit status is 1 if miss counts
disagree. A missed target is only reported.
"""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from against_release import cores, release
from measure import HERE, MIB, PEERS, REQUESTS, SIZE, Bench, Row, run_once, times
from scale import scale
from timed_stack import clients, p6, replay

OTHER_VARIANTS = {"lirs"}


def agreed(case: str, *counts: int) -> str:
    if len(set(counts)) > 1:
        sys.exit(f"{case}: the miss counts disagree: {counts}")
    return f"{counts[0]:,} misses in both"


def speed(bench: Bench) -> Iterator[Row]:
    trace = bench.zipf()
    for policy, (_, target) in PEERS.items():
        ours, theirs = bench.measure(bench.cache(trace, policy), bench.wheel(trace, policy))
        if policy in OTHER_VARIANTS:
            misses = f"{ours.misses:,} misses, and {theirs.wheel_misses:,} in the wheel's variant"
        else:
            misses = agreed(policy, ours.misses, theirs.wheel_misses)
        ratio = theirs.seconds / ours.seconds
        rate = f"the wheel does {REQUESTS / theirs.seconds / 1e6:.1f} million requests a second"
        detail = f"{times(ours, theirs)}; {rate}; {misses}"
        yield Row(f"`{policy}`", ratio, "x the wheel", detail, at_least=target)


def text(bench: Bench) -> Iterator[Row]:
    trace = bench.zipf("txt")
    ours, binary, theirs = bench.measure(bench.cache(trace), bench.cache(bench.zipf()), bench.wheel(trace))
    misses = agreed("text", ours.misses, binary.misses, theirs.wheel_misses)
    ratio = ours.seconds / binary.seconds
    yield Row("`lru` from text", ratio, "x the time from binary", times(ours, binary), at_most=1.5)
    yield Row(
        "`lru` from text", theirs.seconds / ours.seconds, "x the wheel", f"{times(ours, theirs)}; {misses}"
    )


def memory(bench: Bench) -> Iterator[Row]:
    trace = bench.zipf()
    for policy in PEERS:
        (run,) = bench.measure(bench.cache(trace, policy))
        yield Row(
            f"memory of `{policy}`", run.peak_bytes / MIB, "MiB", at_most=None if policy == "opt" else 40
        )
    small, large = bench.measure(bench.cache(trace), bench.cache(trace, size=8 * SIZE))
    per_block = (large.peak_bytes - small.peak_bytes) / (7 * SIZE)
    yield Row("memory per cached block", per_block, "bytes", "from 100,000 to 800,000 blocks", at_most=64)


def startup(bench: Bench) -> Iterator[Row]:
    trace = bench.folder / "ten-lines.txt"
    trace.write_text("".join(f"{block}\n" for block in range(10)))
    (run,) = bench.measure(bench.cache(trace))
    yield Row("start-up", run.seconds * 1000, "ms", "a trace of ten lines", at_most=10)


def length(bench: Bench) -> Iterator[Row]:
    long, short = bench.measure(bench.cache(bench.zipf(requests=10 * REQUESTS)), bench.cache(bench.zipf()))
    case = "100 against 10 million requests"
    yield Row(case, long.seconds / short.seconds, "x the time", times(long, short), at_most=11)
    yield Row(case, long.peak_bytes / short.peak_bytes, "x the memory", at_most=1.2)


def scaling(bench: Bench) -> Iterator[Row]:
    listing = json.loads(run_once([bench.pfcsim, "list", "--json"]).output)
    for policy in (component["name"] for component in listing["policy"]):
        small, large = bench.measure(*(bench.cache(bench.zipf(), policy, size) for size in (1000, SIZE)))
        case = f"`{policy}`, 100,000 against 1,000 blocks"
        yield Row(case, large.seconds / small.seconds, "x the time", times(large, small), at_most=4)


SECTIONS: list[Callable[[Bench], Iterator[Row]]] = [
    speed,
    text,
    memory,
    startup,
    length,
    scaling,
    p6,
    replay,
    clients,
    release,
    cores,
    scale,
]


def main() -> None:
    sections = {section.__name__: section for section in SECTIONS}
    target = HERE.parent / "target"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pfcsim", type=Path, default=target / "release" / "pfcsim", help="the binary")
    parser.add_argument("--folder", type=Path, default=target / "bench", help="keeps the traces: 2.8 GB")
    parser.add_argument("--release", type=Path, help="a build of the first release, to compare with")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", default=",".join(sections), help="some of %(default)s")
    args = parser.parse_args()
    if unknown := [name for name in args.only.split(",") if name not in sections]:
        parser.error(f"unknown section {unknown[0]} (known: {', '.join(sections)})")
    if not args.pfcsim.is_file():
        parser.error(f"{args.pfcsim} is missing; run cargo build --release")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    args.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.pfcsim.resolve(), args.folder, args.repeats, args.release)
    print("| case | measured | target | detail |\n|---|--:|---|---|")
    for name in args.only.split(","):
        for row in sections[name](bench):
            print(row, flush=True)


if __name__ == "__main__":
    main()
