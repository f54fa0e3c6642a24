"""workloads.md: the stand-ins beside the traces that they stand for."""

from ..group import Group
from ..simulator import Simulator
from ..text import number, table

GROUPS = [group := Group("workloads", quick=True)]

# Zhang, Lee, Ma and Zhou (2008): the percentage of random requests, the footprint in MB, and the files.
PAPER = {"oltp": (11, 529, None), "web": (74, 8392, None), "multi": (25, 792, 12_514)}


@group.figure
def stand_ins(sim: Simulator) -> str:
    rows = []
    for name in [*PAPER, *(f"{name}-b" for name in PAPER)]:
        random, megabytes, files = PAPER[name.removesuffix("-b")]
        stats = sim.json("trace", "stats", f"synthetic:{name}")
        footprint = f"{number(stats['footprint_blocks'] * stats['block_bytes'] / 2**20, 0)} ({megabytes:,})"
        if files:
            footprint += f", in {len(stats['volumes']):,} files ({files:,})"
        if stats["requests_per_s"]:
            replay = f"timed, {number(stats['requests_per_s'], 0)} a second"
        else:
            replay = f"closed, {number(stats['mean_think_ms'], 0)} ms of think time"
        rows.append(
            [
                f"`{name}`",
                replay,
                number(stats["requests"], 0),
                f"{number(100 * stats['random_share'])}% ({random}%)",
                footprint,
                f"{number(100 * stats['read_share'], 2)}%",
                number(stats["request_bytes"]["mean"], 0),
            ]
        )
    return table(["", "replay", "requests", "random", "footprint, MiB", "reads", "mean size, bytes"], rows, 2)
