"""What is compiled, and when."""

import gc
import json
import os
import subprocess
import sys

import pytest

from gridrel.kernels.compiler import run_compiler

UNREACHED = """
import gc
from gridrel.studies.warm_up import warm_up
warm_up()
kernels = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
kernels = [each for each in kernels if hasattr(each, "kernel_options")]
callees = {name for each in kernels for name in each.py_func.__code__.co_names}
for each in kernels:
    if not each.signatures and each.__name__ not in callees:
        print(each.__module__, each.__name__)
"""


def test_warming_up_reaches_every_kernel_that_the_installer_must_ship():
    assert subprocess.check_output([sys.executable, "-c", UNREACHED], text=True) == ""


def test_a_first_run_compiles_its_own_method_alone(tmp_path):
    command = [sys.executable, "-m", "gridrel.cli", "run", "static", "example:rts79", "--json"]
    answer = subprocess.check_output(command, env=os.environ | {"GRIDREL_CACHE": str(tmp_path)})
    compiled = {path.name.split("-")[0] for path in (tmp_path / "kernels").iterdir()}
    assert "convolve" in compiled and len(compiled) < 6  # a simulation has dozens
    assert json.loads(answer)["indices"]["lolh"]["value"] == pytest.approx(9.39418, abs=1e-5)


def test_garbage_collection_is_paused_and_left_as_it_was():
    def failing(_signature):
        assert not gc.isenabled()
        raise TypeError

    collecting = gc.isenabled()
    try:
        for switch, expected in ((gc.enable, True), (gc.disable, False)):
            switch()
            with pytest.raises(TypeError):
                run_compiler(failing, ())
            assert gc.isenabled() == expected
    finally:
        (gc.enable if collecting else gc.disable)()
