"""Kernels that come with the installer."""

import os

import numba
import pytest

from gridrel.kernels import cache, shipped
from tests.kernels.test_cache import run_anew

MODERN = dict.fromkeys(shipped.FEATURES, True)


@pytest.fixture
def environment(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(numba.core.config, "reload_config", lambda: None)
    return os.environ


def test_a_modern_processor_takes_the_shipped_target(environment):
    assert shipped.target_shipped_processor(lambda: MODERN | {"avx512f": True})
    assert environment["NUMBA_CPU_NAME"] == "x86-64-v3"
    assert "avx512" not in environment["NUMBA_CPU_FEATURES"]


@pytest.mark.parametrize("features", [MODERN | {"avx2": False}, MODERN | {"movbe": False}, {}])
def test_an_older_or_foreign_processor_keeps_its_own(environment, features):
    assert not shipped.target_shipped_processor(lambda: features)
    assert "NUMBA_CPU_NAME" not in environment


def test_a_checkout_compiles_for_the_processor_at_hand(environment, tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "FOLDER", tmp_path / "none")
    assert not shipped.target_shipped_processor(lambda: MODERN)


def test_a_shipped_kernel_is_loaded_unless_it_is_damaged(tmp_path, monkeypatch):
    own = tmp_path / "own"
    monkeypatch.setattr(cache, "cache_folder", lambda: own)
    monkeypatch.setattr(shipped, "FOLDER", tmp_path / "compiled")
    run_anew()
    own.rename(shipped.FOLDER)
    assert run_anew() == (42, False)
    [path] = shipped.FOLDER.iterdir()
    path.write_bytes(b"\0" * 100)
    assert run_anew() == (42, True)
    assert run_anew() == (42, False)
    assert path.read_bytes() == b"\0" * 100
