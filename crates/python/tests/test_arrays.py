import numpy as np
import pandas as pd
import pytest

import pfcsim


def figures(result):
    return [result[key] for key in ("response_ms", "write_response_ms", "levels", "disk", "elapsed_s")]


@pytest.fixture
def frame(requests):
    table = pd.DataFrame(requests, columns=["volume", "offset", "size", "op", "time"])
    return table.assign(offset=table["offset"] * 512)


@pytest.mark.parametrize("dtype", ["u8", "i8", "i2", ">u4"])
def test_block_ids_equal_their_file(tmp_path, dtype):
    ids = (np.arange(2000) * 37 % 301).astype(dtype)[::2]
    np.savetxt(tmp_path / "ids", ids, fmt="%d")
    assert figures(pfcsim.run(ids)) == figures(pfcsim.run(tmp_path / "ids", format="blocks"))


def test_the_largest_ids_stay_apart():
    ids = np.array([2**64 - 1, 2**64 - 2, 2**64 - 1], dtype=np.uint64)
    result = pfcsim.run(ids, l1_size=2, prefetch="none")
    assert (result["trace.footprint_blocks"], result["l1.hits"]) == (2, 1)


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.assign(time=pd.to_timedelta(frame["time"], unit="s")),
        lambda frame: frame.assign(time=pd.to_datetime(frame["time"], unit="s") + pd.Timedelta(days=20000)),
        lambda frame: frame.assign(time=pd.to_datetime(frame["time"], unit="s", utc=True)),
        lambda frame: frame.assign(time=frame["time"] + 1_700_000_000),
        lambda frame: frame.assign(op=frame["op"].map({"r": "Read", "w": "WRITE"}).astype("category")),
        lambda frame: {**frame, "op": frame["op"].to_numpy().astype("S1")},
    ],
)
def test_columns_equal_their_file(spc, frame, shape):
    assert figures(pfcsim.run(shape(frame))) == figures(pfcsim.run(spc))


def test_arrays_and_paths_mix_as_clients(spc, frame):
    assert figures(pfcsim.run([frame, spc])) == figures(pfcsim.run([spc, spc], data="separate"))
    assert figures(pfcsim.run([frame, frame])) == figures(pfcsim.run([spc, spc]))


def test_a_result_runs_again_when_given_its_array(frame):
    result = pfcsim.run(frame, coordinator="pfc")
    assert pfcsim.run(frame, config=result) == result


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        (np.array([1.0, 2.0]), "integer type, not float64"),
        (np.array([True]), "integer type, not bool"),
        (np.array([3, -1]), "`block` at index 1 is negative: -1"),
        (np.zeros((2, 2), int), r"one dimension, not the shape \(2, 2\)"),
        (np.array([], int), "no requests"),
        (np.ma.array([1, 2], mask=[False, True]), "index 1 is masked"),
        (pd.Series([1, None], dtype="Int64"), "integer type"),
        ([1, [2, 3]], "is no array"),
        ({"offset": [0]}, "a column is missing"),
        ({"block": [0], "size": [1]}, "`size` does not go with `block`"),
        ({"block": [0], "lba": [1]}, "unknown column `lba`"),
        ({"block": [0, 1], "time": [0]}, "differ in length"),
        ({"block": [0, 1], "time": [0, np.nan]}, "index 1 is no time"),
        ({"block": [0], "time": [-1]}, "is negative"),
        ({"block": [0], "time": [1.7e18]}, "too large to be seconds"),
        ({"block": [0], "time": np.array(["2999-01-01"], "M8[D]")}, "beyond 64 bits"),
        ({"block": [0], "op": [1]}, "must be text"),
        ({"block": [0, 1], "op": ["r", "trim"]}, "index 1 is none of"),
        ({"offset": [0], "size": [1], "volume": [2**32]}, "is above"),
        ({"offset": [0, 0], "size": [1, 2**40]}, r"<array>\[1\]: the request is larger"),
    ],
)
def test_a_bad_array_is_refused(trace, message):
    with pytest.raises(pfcsim.Error, match=message) as caught:
        pfcsim.run(trace)
    assert isinstance(caught.value, ValueError)
