"""Searches the readings of `pfc-readings` for the one whose gains lie closest to the PFC paper's H cells.

    python3 scripts/closest_reading.py target/release/pfcsim FOLDER

It starts from the best few combinations of the screening design, and changes one point at a time for as long
as that lowers the mean gap. It never runs an L cell. `pfc-closest` holds what it found.
"""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

EXPERIMENT = Path(__file__).resolve().parents[1] / "experiments" / "pfc-readings.toml"
STARTS = 2
ALGORITHMS = ["amp", "sarc", "ra", "linux"]
# The H rows of Table 1 of Zhang, Lee, Ma and Zhou (2008).
PUBLISHED = {
    ("OLTP", "2x"): [3.55, 4.64, 19.23, 11.7],
    ("OLTP", "0.05x"): [0.78, 4.35, 22.54, 28.38],
    ("Web", "2x"): [3.03, 3.25, 11.77, 21.88],
    ("Web", "0.05x"): [7.97, 18.96, 16.34, 39.46],
    ("Multi", "2x"): [5.34, 22.32, 23.89, 3.54],
    ("Multi", "0.05x"): [5.85, 22.22, 25.23, 1.96],
}

Reading = tuple[tuple[str, str], ...]


@dataclass
class Search:
    binary: str
    folder: Path

    def gaps(self, values: dict[str, list[str]]) -> dict[Reading, float]:
        """The mean gap of each reading that the experiment has with these values. Overload rules one out."""
        changes = [f"--set={axis}={','.join(each)}" for axis, each in (values | {"l1.size": ["5%"]}).items()]
        command = [self.binary, "sweep", str(EXPERIMENT), "--out", str(self.folder), *changes]
        subprocess.run(command, check=True, capture_output=True)
        screened = self.axes()
        times: dict[Reading, dict[tuple[str, ...], float]] = {}
        for line in (self.folder / "results.jsonl").read_text("utf-8").splitlines():
            result = json.loads(line)
            case = result["case"]
            cell = tuple(case[axis] for axis in ["trace", "l2.size", "prefetch", "variant"])
            time = float("nan") if result["overloaded"] else result["response_ms"]["mean"]
            times.setdefault(tuple((axis, case[axis]) for axis in screened), {})[cell] = time
        gaps = {reading: mean_gap(cells) for reading, cells in times.items()}
        return {reading: gap for reading, gap in gaps.items() if gap >= 0}

    def axes(self) -> dict[str, list[str]]:
        """The screened axes of the last sweep."""
        manifest = json.loads((self.folder / "sweep.json").read_text("utf-8"))
        return {
            axis["name"]: axis["values"] for axis in manifest["axes"] if axis["name"] in manifest["screened"]
        }

    def descend(self, reading: Reading, gap: float, axes: dict[str, list[str]]) -> tuple[float, Reading]:
        settled: set[str] = set()
        while unsettled := [axis for axis in axes if axis not in settled]:
            for axis in unsettled:
                gaps = self.gaps({name: [value] for name, value in reading} | {axis: axes[axis]})
                best = min(gaps, key=gaps.__getitem__)
                # A smaller step is not worth another round.
                if gaps[best] < gap - 0.1:
                    reading, gap, settled = best, gaps[best], set()
                    print(f"  {axis} = {dict(best)[axis]}: {gap:.2f}", flush=True)
                settled.add(axis)
        return gap, reading


def mean_gap(times: dict[tuple[str, ...], float]) -> float:
    return fmean(
        abs(100 * (1 - times[(*row, algorithm, "PFC")] / times[(*row, algorithm, "no coordinator")]) - gain)
        for row, gains in PUBLISHED.items()
        for algorithm, gain in zip(ALGORITHMS, gains, strict=True)
    )


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    search = Search(sys.argv[1], Path(sys.argv[2]))
    screened = search.gaps({})
    axes, ends = search.axes(), []
    for start in sorted(screened, key=screened.__getitem__)[:STARTS]:
        print(f"from a mean gap of {screened[start]:.2f} points", flush=True)
        ends.append(search.descend(start, screened[start], axes))
        print(f"  ends at {dict(ends[-1][1])}", flush=True)
    gap, reading = min(ends)
    print(f"closest, at {gap:.2f} points:", *(f"{axis} = {value}" for axis, value in reading), sep="\n  ")


if __name__ == "__main__":
    main()
