"""The benchmark's sections on the timed stack. compare_libcachesim.py runs them."""

import json
import os
import random
from collections.abc import Iterator
from pathlib import Path

from measure import MIB, REQUESTS, Bench, Command, Row, times

CLIENTS = 1000
P6 = Path(os.environ.get("PFCSIM_DATA", "")) / "traces" / "arc" / "P6.lis.zst"


def p6(bench: Bench) -> Iterator[Row]:
    """Needs the ARC trace P6 among the reference data."""
    if not P6.is_file():
        print("| P6 | not run | | set PFCSIM_DATA |")
        return
    cases = [(prefetch, name) for prefetch in ("ra", "linux", "sarc", "amp") for name in ("none", "pfc")]
    commands = [run(bench, P6, "--prefetch", prefetch, "--coordinator", name) for prefetch, name in cases]
    wheel, *runs = bench.measure(bench.wheel(bench.zipf()), *commands)
    for (prefetch, name), ours in zip(cases, runs, strict=True):
        result = json.loads(ours.output)
        case = f"P6 with `{prefetch}`" + (" and `pfc`" if name == "pfc" else "")
        rate = result["levels"][0]["accesses"] / ours.seconds
        detail = f"{ours.seconds:.3f} s, {rate / 1e6:.1f} million blocks a second"
        yield Row(case, rate / (REQUESTS / wheel.seconds), "x the wheel's LRU", detail, at_least=3)
        if (prefetch, name) == ("ra", "pfc"):
            yield Row(
                case,
                result["trace"]["requests"] / ours.seconds / 1e6,
                "million requests a second",
                at_least=1,
            )
            yield Row(case, ours.peak_bytes / MIB, "MiB", at_most=150)


def replay(bench: Bench) -> Iterator[Row]:
    """Ten times the requests over one footprint: within the drive's means, and far beyond them."""
    sizes = ("--l1-size", 1000, "--l2-size", 2000)
    long, short = bench.measure(*(run(bench, spc(bench, count), *sizes) for count in (2_000_000, 200_000)))
    yield Row(
        "a timed replay ten times longer", long.peak_bytes / short.peak_bytes, "x the memory", at_most=1.2
    )

    overload = ("--speed", 100, "--max-backlog", 2_000_000)
    commands = (run(bench, spc(bench, count), *sizes, *overload) for count in (2_000_000, 200_000))
    long, short = bench.measure(*commands)
    assert json.loads(short.output)["overloaded"]
    case = "an overloaded replay ten times longer"
    yield Row(case, long.seconds / short.seconds, "x the time", times(long, short), at_most=13)


def clients(bench: Bench) -> Iterator[Row]:
    """The same requests and the same total cache, for one client and for one client a volume."""
    trace = spc(bench, 2_000_000)
    for mode in ("timed", "closed"):
        common = ("--replay", mode, "--l2-size", 100_000)
        many, one = bench.measure(
            run(bench, trace, *common, "--l1-size", 100_000 // CLIENTS, "--split-by", "volume"),
            run(bench, trace, *common, "--l1-size", 100_000),
        )
        case = f"1,000 clients against one, {mode} replay"
        yield Row(case, many.seconds / one.seconds, "x the time", times(many, one), at_most=2)


def run(bench: Bench, trace: Path, *flags: str | int) -> Command:
    return [bench.pfcsim, "run", trace, *flags, "--json"]


def spc(bench: Bench, requests: int) -> Path:
    """Synthetic 8 KiB reads of 1,000 volumes of 8 MiB, half of them sequential, 20 a second."""
    path = bench.folder / f"volumes-{requests}.spc"
    if not path.exists():
        draw, places = random.Random(0), [0] * CLIENTS
        with path.open("w") as file:
            for number in range(requests):
                volume = draw.randrange(CLIENTS)
                places[volume] = (places[volume] + 1) % 1024 if draw.random() < 0.5 else draw.randrange(1024)
                file.write(f"{volume},{places[volume] * 16},8192,R,{number / 20:.2f}\n")
    return path
