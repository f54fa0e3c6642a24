"""Runs whole processes in turn and takes their CPU time and peak memory."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
REQUESTS = 10_000_000
SIZE = 100_000
MIB = 1 << 20

# Each policy with the wheel's class for it and how many times faster pfcsim should be.
PEERS = {
    "lru": ("LRU", 12),
    "arc": ("ARC", 8),
    "lirs": ("LIRS", 8),
    "s3fifo": ("S3FIFO", 8),
    "opt": ("Belady", 8),
}

WHEEL = """
import sys
import libcachesim as lcs
path, kind, policy, size = sys.argv[1:]
reader = lcs.TraceReader(path, getattr(lcs.TraceType, kind), lcs.ReaderInitParam(ignore_obj_size=True))
print(getattr(lcs, policy)(int(size)).process_trace(reader)[0])
"""

Command = Sequence[str | int | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    # Never below this script's own size, which a child inherits: about 15 MiB.
    peak_bytes: float
    output: str
    clock_seconds: float

    @property
    def misses(self) -> int:
        """Of a run of `pfcsim cache`."""
        return int(json.loads(self.output)["results"][0]["misses"])

    @property
    def wheel_misses(self) -> int:
        return round(float(self.output.split()[-1]) * REQUESTS)


@dataclass(frozen=True)
class Row:
    case: str
    value: float
    unit: str
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target, met = "", True
        if self.at_least is not None:
            target, met = f"at least {self.at_least:g}", self.value >= self.at_least
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g}", self.value <= self.at_most
        verdict = "" if met else ", missed"
        return f"| {self.case} | {self.value:.2f} {self.unit} | {target}{verdict} | {self.detail} |"


def run_once(command: Command) -> Run:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        clock_seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode != 0:
            sys.exit(f"{' '.join(words)} failed:\n{errors.read()}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Run(usage.ru_utime + usage.ru_stime, peak_bytes, output.read(), clock_seconds)


@dataclass(frozen=True)
class Bench:
    pfcsim: Path
    folder: Path
    repeats: int
    # A build of the first release, if there is one to compare with.
    release: Path | None = None

    def measure(self, *commands: Command) -> list[Run]:
        """Runs the commands in turn, and gives each one's medians."""
        rounds = [[run_once(command) for command in commands] for _ in range(self.repeats)]
        return [
            Run(
                statistics.median(run.seconds for run in runs),
                statistics.median(run.peak_bytes for run in runs),
                runs[0].output,
                statistics.median(run.clock_seconds for run in runs),
            )
            for runs in zip(*rounds, strict=True)
        ]

    def zipf(self, kind: str = "bin", requests: int = REQUESTS) -> Path:
        """The workload as oracle-general (`bin`) or text (`txt`), written on first use."""
        path = self.folder / f"zipf-{requests}.{kind}"
        if not path.exists():
            run_once([sys.executable, HERE / "zipf_trace.py", path, requests])
        return path

    def cache(self, trace: Path, policy: str = "lru", size: int = SIZE) -> Command:
        return [self.pfcsim, "cache", trace, "--policy", policy, "--size", size, "--json"]

    def wheel(self, trace: Path, policy: str = "lru") -> Command:
        kind = "PLAIN_TXT_TRACE" if trace.suffix == ".txt" else "ORACLE_GENERAL_TRACE"
        return [sys.executable, "-c", WHEEL, trace, kind, PEERS[policy][0], SIZE]


def times(first: Run, second: Run) -> str:
    return f"{first.seconds:.3f} s against {second.seconds:.3f} s"
