"""Times one sweep with one worker and with two, and reports the peak memory of each.

    python3 benches/sweep_scaling.py target/release/pfcsim [EXPERIMENT [SWEEP FLAG]...]

The experiment is `pfc` by default. The speed-up needs two idle cores; "cores used" shows whether it had them.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Measurement(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mib: float
    results: bytes


def measure(binary: str, arguments: list[str], workers: int) -> Measurement:
    with tempfile.TemporaryDirectory() as out:
        command = [binary, "sweep", *arguments, "--out", out, "--jobs", str(workers)]
        quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        start = time.perf_counter()
        _, status, usage = os.wait4(os.posix_spawnp(binary, command, os.environ, file_actions=quiet), 0)
        wall_s = time.perf_counter() - start
        if status != 0:
            sys.exit("the sweep failed")
        # macOS counts bytes, and Linux KiB.
        peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        results = Path(out, "results.jsonl").read_bytes()
        return Measurement(wall_s, usage.ru_utime + usage.ru_stime, peak_mib, results)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    one, two = (measure(sys.argv[1], sys.argv[2:] or ["pfc"], workers) for workers in (1, 2))
    if one.results != two.results:
        sys.exit("the two sweeps' results differ")
    print("workers  cases  wall s   CPU s  cores used  peak MiB")
    for workers, run in enumerate((one, two), start=1):
        cases, cores = len(run.results.splitlines()), run.cpu_s / run.wall_s
        print(f"{workers:7}{cases:7}{run.wall_s:8.1f}{run.cpu_s:8.1f}{cores:12.2f}{run.peak_mib:10.0f}")
    print(f"speed-up {one.wall_s / two.wall_s:.2f}")


if __name__ == "__main__":
    main()
