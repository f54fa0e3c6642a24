"""pfc-readings.md: the distance to the PFC paper's Table 1."""

from ..errors import FigureError
from ..group import Group
from ..simulator import Simulator
from ..text import number, table

GROUPS = [readings := Group("pfc-readings"), closest := Group("pfc-closest")]

TRACES = ["OLTP", "Web", "Multi"]
ALGORITHMS = ["AMP", "SARC", "RA", "Linux"]
# Where `pfc-closest` differs from the defaults, as values of the axes of `pfc-readings`.
CLOSEST = {
    "files": "unknown",
    "layout": "shuffled:gap=512KiB",
    "l2.prefetch_io": "blocking",
    "l2.prefetch_per": "block",
    "bus": "80 MB/s",
    "drive_cache": "off",
    "writes": "read",
    "load": "30 a second",
    "stand_ins": "second",
    "guard": "twice",
    "sarc_degree": "8 units",
    "amp_trigger": "at once",
}


def _table_1(sim: Simulator, experiment: str) -> str:
    def row(cells: list[str]) -> list[str]:
        pairs = zip(cells[2::2], cells[3::2], strict=True)
        return [*cells[:2], *(f"{ours} ({paper})" for ours, paper in pairs)]

    return table(["", "cache", *ALGORITHMS], map(row, sim.table(experiment, "cache size")[1:]), 2)


@readings.figure
def effects(sim: Simulator) -> str:
    rows = sim.table("pfc-readings", "Web (synthetic)")[1:]
    points = [row for row in rows if row[0] not in ("prefetch", "l1.size", "l2.size")]
    return table(["open point", *TRACES], points)


@readings.figure
def ranges(sim: Simulator) -> str:
    return _table_1(sim, "pfc-readings")


@readings.figure
def gain(sim: Simulator) -> str:
    return sim.sweep("pfc-readings").gains("PFC").mean(unit="%")


@closest.figure
def cells(sim: Simulator) -> str:
    return _table_1(sim, "pfc-closest")


@closest.figure
def closeness(sim: Simulator) -> str:
    rows = []
    for experiment, name in [("pfc", "defaults"), ("pfc-closest", "closest")]:
        rows += [[name, *row] for row in sim.table(experiment, "against Table 1")[1:3]]
    return table(["reading", "", "same sign", "correlation", "mean gap, points"], rows, 2)


@closest.figure
def statements(sim: Simulator) -> str:
    defaults = {row[0]: row[1] for row in sim.table("pfc", "over all cases")}
    rows = sim.table("pfc-closest", "over all cases")[1:]
    merged = [[claim, paper, defaults.get(claim, ""), ours] for claim, ours, paper in rows]
    return table(["", "the paper", "defaults", "closest"], merged)


@closest.figure
def mean(sim: Simulator) -> str:
    return sim.sweep("pfc-closest").gains("PFC").mean(unit="%")


@closest.figure
def rivals(sim: Simulator) -> str:
    cases, variants = sim.sweep("pfc-closest"), ["L2 prefetch off", "DU", "PFC", "adaptive"]
    rows = [
        [trace, *(cases.where(trace=trace).gains(variant).mean_and_positive() for variant in variants)]
        for trace in TRACES
    ]
    return table(["", *variants], rows)


@closest.figure
def undone(sim: Simulator) -> str:
    first = sim.sweep("pfc-readings").results[0]["case"]
    crossed = ("trace", "prefetch", "l1.size", "l2.size", "variant")
    defaults = {axis: value for axis, value in first.items() if axis not in crossed}
    rows = []
    for name, back in [
        ("nothing", {}),
        *((f"{axis}: {defaults[axis]}", {axis: defaults[axis]}) for axis in CLOSEST),
    ]:
        changes = [f"--set={axis}={value}" for axis, value in (defaults | CLOSEST | back).items()]
        cases = sim.sweep("pfc-readings", *changes, folder=f"pfc-undone-{''.join(back) or 'nothing'}")
        rows.append([name, *(cases.where(trace=trace).gains("PFC").mean() for trace in TRACES)])
    return table(["set back to its default", *TRACES], rows)


@closest.figure
def heavier(sim: Simulator) -> str:
    settings = (
        "synthetic:oltp-b --addressing block --layout shuffled:gap=512KiB --l2-prefetch-io blocking "
        "--l2-prefetch-per block --disk cheetah9lp:read_cache=false --writes read --speed 4 --l1-size 1% "
        "--l2-size 0.05x --variant none --variant pfc:guard=twice"
    )
    gains = []
    for name, prefetch in [("SARC", "sarc"), ("Linux", "linux")]:
        baseline, pfc = sim.json("compare", *settings.split(), "--prefetch", prefetch)["results"]
        if baseline["overloaded"] or pfc["overloaded"]:
            raise FigureError(f"{name} is overloaded")
        gains.append(f"{number(-pfc['change_percent'], 0)}% under {name}")
    return " and ".join(gains)
