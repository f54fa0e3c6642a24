"""Runs a pfcsim binary."""

import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from .cases import Cases
from .errors import FigureError
from .report_tables import Table, tables_of

ROOT = Path(__file__).resolve().parents[2]


def reference_file(path: str) -> Path:
    if not (folder := os.environ.get("PFCSIM_DATA")):
        raise FigureError("needs the reference data: set PFCSIM_DATA")
    return Path(folder) / path


class Simulator:
    """Keeps each sweep's results in a folder under `out`. pfcsim decides which stored ones still hold."""

    def __init__(self, binary: Path, out: Path, jobs: int | None) -> None:
        self._binary = binary
        self._out = out
        self._jobs = ["--jobs", str(jobs)] if jobs else []
        self._swept: dict[str, Cases] = {}

    def stdout(self, *arguments: str | Path) -> str:
        command = [str(self._binary), *map(str, arguments)]
        ended = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        if ended.returncode != 0:
            raise FigureError(
                f"{shlex.join(command)} failed:\n{ended.stderr.strip() or ended.stdout.strip()}"
            )
        return ended.stdout

    def json(self, *arguments: str | Path) -> Any:
        return json.loads(self.stdout(*arguments, "--json"))

    def sweep(self, experiment: str, *arguments: str, folder: str | None = None) -> Cases:
        """Runs a file of experiments/. With further `arguments`, name a `folder` for this form of it."""
        folder = folder or experiment
        if folder not in self._swept:
            self._swept[folder] = self._sweep(experiment, arguments, self._out / folder)
        return self._swept[folder]

    def chart(self, experiment: str, section: str, title: str) -> str:
        """The SVG with this title, in this section of the experiment's report."""
        self.sweep(experiment)
        files = (self._out / experiment / "charts").glob(f"{section}-*.svg")
        found = [svg for file in files if f"<title>{title}</title>" in (svg := file.read_text("utf-8"))]
        if len(found) != 1:
            raise FigureError(f"{len(found)} charts of {experiment} are titled {title!r}")
        return found[0]

    def table(self, experiment: str, heading: str) -> Table:
        """The first table in the experiment's report that has this heading, from that row on."""
        self.sweep(experiment)
        for rows in tables_of((self._out / experiment / "report.html").read_text("utf-8")):
            for start in range(min(len(rows), 2)):
                if heading in rows[start]:
                    return rows[start:]
        raise FigureError(f"no table of {experiment} has the heading {heading!r}")

    def input_file(self, name: str, text: str) -> Path:
        path = self._out / "inputs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        return path

    def _sweep(self, experiment: str, arguments: tuple[str, ...], out: Path) -> Cases:
        # One store for all sweeps, because several experiments have cases in common.
        (self._out / "cases").mkdir(parents=True, exist_ok=True)
        out.mkdir(exist_ok=True)
        if not (out / "cases").exists():
            (out / "cases").symlink_to("../cases", target_is_directory=True)

        print(f"sweep {out.name}: ", end="", file=sys.stderr, flush=True)
        started, before = time.monotonic(), os.times()
        # By its path, since the copy inside the binary may be older.
        file = ROOT / "experiments" / f"{experiment}.toml"
        counts = self.json("sweep", file, "--out", out, *self._jobs, *arguments)
        after = os.times()
        cpu = after.children_user + after.children_system - before.children_user - before.children_system
        took = f"{time.monotonic() - started:.0f} s, {cpu:.0f} s of CPU"
        print(f"{counts['cases']} cases, {counts['reused']} reused, {took}", file=sys.stderr)
        return Cases([json.loads(line) for line in (out / "results.jsonl").read_text("utf-8").splitlines()])
