"""The binding is a workspace of its own, and must not drift from the root's."""

from pathlib import Path

import pytest

tomllib = pytest.importorskip("tomllib")

BINDING = Path(__file__).parents[1]
ROOT = BINDING.parents[1]


def both(name):
    return [tomllib.loads((folder / name).read_text()) for folder in (ROOT, BINDING)]


def test_the_release_profile_is_the_roots():
    root, binding = both("Cargo.toml")
    assert binding["profile"]["release"] == root["profile"]["release"]


def test_the_crates_that_decide_random_numbers_are_the_roots():
    def versions(lock):
        deciding = ("rand", "rand_core", "rand_distr", "rand_xoshiro", "libm")
        return {(crate["name"], crate["version"]) for crate in lock["package"] if crate["name"] in deciding}

    root, binding = map(versions, both("Cargo.lock"))
    assert binding
    assert binding <= root
