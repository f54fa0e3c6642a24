"""Writes the benchmark's synthetic trace: Zipf requests over scattered block numbers.

Usage: zipf_trace.py FILE REQUESTS. A name that ends in .txt gets text, and any other oracle-general.
It is a process of its own so that its memory is not counted as that of the programs measured.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

BLOCKS = 1_000_000
EXPONENT = 0.9
PART = 1_000_000
RECORD = np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")])


def next_accesses(ranks: NDArray[np.int64]) -> NDArray[np.int64]:
    """The number, counted from 1, of the next request for each request's block; -1 for never."""
    order = np.argsort(ranks, kind="stable")
    following = np.full(len(ranks), -1, dtype=np.int64)
    following[order[:-1]] = np.where(np.diff(ranks[order]) == 0, order[1:] + 1, -1)
    return following


def main() -> None:
    path, requests = Path(sys.argv[1]), int(sys.argv[2])
    random = np.random.default_rng(0)
    numbers = random.choice(1 << 40, size=BLOCKS, replace=False)
    weights = np.arange(1, BLOCKS + 1) ** -EXPONENT
    ranks = random.choice(BLOCKS, size=requests, p=weights / weights.sum())
    following = None if path.suffix == ".txt" else next_accesses(ranks)
    unfinished = path.with_suffix(".unfinished")
    with unfinished.open("wb") as file:
        for start in range(0, requests, PART):
            ids = numbers[ranks[start : start + PART]]
            if following is None:
                file.write("".join(f"{number}\n" for number in ids.tolist()).encode())
                continue
            records = np.ones(len(ids), dtype=RECORD)
            records["time"] = np.arange(start, start + len(ids)) // 1000
            records["id"] = ids
            records["next"] = following[start : start + PART]
            file.write(records.tobytes())
    unfinished.rename(path)


if __name__ == "__main__":
    main()
