"""Measures how far `cache --sample` lies from exact runs.

    PFCSIM_DATA=... python3 benches/sampling_error.py target/release/pfcsim [--sample 1%] [--seeds 5]

The real traces are read in blocks of 512 bytes, which gives them about a million blocks or more.
"""

import argparse
import json
import os
import subprocess
from pathlib import Path
from statistics import fmean
from typing import Any

SYNTHETIC = ["synthetic:zipf-benchmark", "synthetic:web"]
REAL = ["cloudphysics/cloudPhysicsIO.vscsi", "arc/P3.lis.zst", "arc/P6.lis.zst"]
SIZES = "5%,10%,25%,50%"
CASES = {"no prefetcher": ["--policy", "lru,arc,lirs,s3fifo"], "prefetchers": ["--prefetch", "ra,linux,amp"]}


def results(binary: str, *words: str) -> list[dict[str, Any]]:
    command = [binary, "cache", *words, "--size", SIZES, "--json"]
    rows: list[dict[str, Any]] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)[
        "results"
    ]
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--sample", default="1%")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    traces = [[name] for name in SYNTHETIC]
    if data := os.environ.get("PFCSIM_DATA"):
        traces += [[str(Path(data, "traces", name)), "--block-size", "512"] for name in REAL]
    print("| trace | blocks | caches | mean error | largest error | called too small |")
    print("|---|--:|---|--:|--:|--:|")
    for trace in traces:
        for name, flags in CASES.items():
            errors, doubted = [], 0
            for seed in range(args.seeds):
                words = [*trace, *flags, "--seed", str(seed)]
                # The seed varies a workload too.
                if seed == 0 or trace[0] in SYNTHETIC:
                    exact = results(args.binary, *words)
                sampled = results(args.binary, *words, "--sample", args.sample)
                errors += [abs(a["hit_ratio"] - b["hit_ratio"]) for a, b in zip(exact, sampled, strict=True)]
                doubted += sum(any("too small" in notice for notice in row["notices"]) for row in sampled)
            blocks = exact[0]["trace"]["footprint_blocks"]
            cells = f"{fmean(errors):.3f} | {max(errors):.3f} | {doubted} of {len(errors)}"
            print(f"| {Path(trace[0]).name} | {blocks:,} | {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
