"""How often the interval of `pfcsim compare` holds the true change.

Each seed of a synthetic workload is one trace. The true change is that of all the seeds together.

    python3 benches/interval_coverage.py target/release/pfcsim
"""

import argparse
import json
import subprocess
from typing import Any

WORKLOADS = [
    "synthetic:mixed --limit 10000",
    "synthetic:mixed --limit 1000",
    "synthetic:oltp --limit 10000",
    "synthetic:multi --limit 10000",
    "synthetic:web --limit 10000 --speed 4",
    "synthetic:web --limit 1000 --speed 4",
    "synthetic:file-loop",
]
VARIANTS = ["l2-prefetch-off", "pfc", "adaptive"]

Row = dict[str, Any]


def compare(binary: str, workload: str, seed: int) -> list[Row]:
    variants = [f"--variant={name}" for name in ["none", *VARIANTS]]
    command = [binary, "compare", *workload.split(), *variants, f"--seed={seed}", "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return [row | change for row, change in zip(found["results"], found["changes"], strict=True)]


def coverage(pairs: list[tuple[Row, Row]]) -> str:
    pairs = [pair for pair in pairs if not any(row["overloaded"] for row in pair)]
    intervals = [rival["stretch_interval"] for _, rival in pairs if rival["stretch_interval"]]
    if not intervals:
        return "no interval"
    before, after = (sum(pair[side]["response_ms"]["mean"] for pair in pairs) for side in (0, 1))
    truth = (after / before - 1) * 100
    held = sum(interval["low_percent"] <= truth <= interval["high_percent"] for interval in intervals)
    return f"{held} of {len(intervals)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--workload", action="append", help="a trace and flags, in place of the usual ones")
    args = parser.parse_args()
    print(f"| workload | {' | '.join(VARIANTS)} |\n|---|{'---|' * len(VARIANTS)}")
    for workload in args.workload or WORKLOADS:
        runs = [compare(args.binary, workload, seed) for seed in range(args.seeds)]
        cells = [coverage([(rows[0], rows[nth + 1]) for rows in runs]) for nth in range(len(VARIANTS))]
        print(f"| `{workload}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
