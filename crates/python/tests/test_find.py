import pytest

import pfcsim

# Ten passes through 300 blocks: a read takes 16.03 ms, or 6.03 ms once L2 holds them all.
LOOP = [n % 300 for n in range(3000)]
STACK = {"prefetch": "none", "disk": "fixed:ms=10", "l1_size": 1}


def test_the_values_repeat_the_run(tmp_path):
    page = tmp_path / "curve.html"
    finding = pfcsim.find(LOOP, target="mean<8ms", vary={"l2.size": ("64k", "1G")}, html=page, **STACK)
    assert finding["met"]
    assert finding["values"] == {"l2.size": "304"}
    assert str(finding).startswith("l2.size = 1.19 MiB (304 blocks)")
    assert finding["result"] == pfcsim.run(LOOP, **STACK, **finding["values"])
    assert finding["tried"][0]["response_ms.mean"] == pytest.approx(16.03)
    assert "<svg" in page.read_text()


def test_prices_choose_the_level():
    prices = {"l1": 1, "l2": 2}
    finding = pfcsim.find(LOOP, target=["mean<8ms"], vary=["l1.size", "l2.size"], price=prices, **STACK)
    assert finding["values"] == {"l1.size": "304", "l2.size": "0"}


def test_a_plugins_parameter_can_be_varied():
    class Idle:
        def __init__(self, blocks, degree: int = 1):
            pass

        def on_read(self, read, answer):
            pass

    pfcsim.register_prefetcher("idle", Idle)
    finding = pfcsim.find(LOOP[:50], best="mean", vary="prefetch.degree=1..4", prefetch="idle")
    assert finding["notes"][0] == "No value changes mean."
    with pytest.raises(pfcsim.UsageError, match="give a range"):
        pfcsim.find(LOOP[:50], best="mean", vary="prefetch.degree", prefetch="idle")


def test_a_parameter_is_a_setting():
    whole = pfcsim.run(limit=100, l1_prefetch="ra:degree=8")
    assert pfcsim.run(limit=100, l1_prefetch={"degree": "32k"}) == whole
    assert pfcsim.run(limit=100, **{"l1.prefetch.degree": 8}) == whole
