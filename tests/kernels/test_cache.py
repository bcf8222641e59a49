"""The cache of compiled kernels: what it is keyed by, and what it does with damaged files."""

import os
import subprocess
import sys
from collections import namedtuple

import numba
import numpy as np
import pytest

from gridrel.kernels import cache, kernel
from gridrel.kernels.compiler import watch_compilation
from gridrel.kernels.fingerprint import fingerprint

CALLEE = """
from gridrel.kernels import kernel
FACTORS = (2, 3)
@kernel
def scaled(x):
    return FACTORS[0] * x
"""
CALLER = """
import sys
import callee
from gridrel.kernels import kernel
@kernel
def total(x):
    return callee.scaled(x) + 1
print(*(total(eval(text)) for text in sys.argv[1:]), sum(total.stats.cache_misses.values()))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    return tmp_path


def start(tmp_path, checkout, *arguments, callee=CALLEE):
    source = tmp_path / checkout
    source.mkdir()
    (source / "callee.py").write_text(callee)
    (source / "caller.py").write_text(CALLER)
    return subprocess.Popen(
        [sys.executable, source / "caller.py", *arguments],
        env=os.environ | {"GRIDREL_CACHE": str(tmp_path / "cache")},
        stdout=subprocess.PIPE,
        text=True,
    )


def test_processes_that_write_at_once_leave_a_cache_for_a_copy_elsewhere(tmp_path):
    writers = [start(tmp_path, "a", "1", "1.5"), start(tmp_path, "b", "1j", "1")]
    assert [each.communicate()[0].split()[:2] for each in writers] == [
        ["3", "4.0"],
        ["(1+2j)", "3"],
    ]
    moved = start(tmp_path, "moved", "1.5", "1j", "1", callee="# A remark\n" + CALLEE)
    changed = start(tmp_path, "changed", "1", callee=CALLEE.replace("(2, 3)", "(5, 3)"))
    assert moved.communicate()[0].split() == ["4.0", "(1+2j)", "3", "0"]
    assert changed.communicate()[0].split() == ["6", "1"]


def run_anew(factor=2, **options):
    """The answer of a kernel that this process has not seen, and whether it was compiled."""
    steps = []
    with watch_compilation(steps.append):
        return kernel(**options)(lambda x: factor * x)(21), bool(steps)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
        lambda content: content[:600] + bytes(200) + content[800:],
    ],
    ids=["empty", "truncated", "zeroed", "zeroed in part"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    assert run_anew() == (42, True)
    [path] = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert run_anew() == (42, True)
    assert run_anew() == (42, False)


def test_the_code_of_another_kernel_is_not_loaded(folder):
    run_anew(2)
    [doubling] = folder.iterdir()
    assert run_anew(3) == (63, True)
    [tripling] = set(folder.iterdir()) - {doubling}
    doubling.write_bytes(tripling.read_bytes())
    assert run_anew(2) == (42, True)


def test_a_file_that_cannot_be_written_costs_only_time(folder):
    run_anew()
    [path] = folder.iterdir()
    path.unlink()
    path.mkdir()
    assert run_anew() == (42, True)
    assert list(folder.iterdir()) == [path]


def test_options_are_part_of_the_key(folder):
    run_anew()
    assert run_anew(fastmath={"contract"}) == (42, True)


def test_the_order_of_a_named_tuple_is_part_of_the_key():
    types = [numba.typeof(namedtuple("Pair", names)(1, 2)) for names in ("a b", "b a", "a b")]
    assert fingerprint(types[0]) == fingerprint(types[2]) != fingerprint(types[1])


def test_every_value_of_a_constant_array_is_part_of_the_key():
    changed = np.zeros(5000)
    changed[2500] = 1e-300
    assert fingerprint(changed) != fingerprint(np.zeros(5000))
