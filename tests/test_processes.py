"""What POSIX and Windows do differently. On either, the other's calls are only imitated."""

import ctypes
import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

from gridrel import processes

NICER = """
import ctypes, os
from gridrel.processes import lower_priority
lower_priority()
if os.name == "nt":
    print(ctypes.windll.kernel32.GetPriorityClass(ctypes.c_void_p(-1)) == 0x4000)
else:
    print(os.nice(0) >= 10)
"""


@pytest.fixture
def windows(monkeypatch):
    libraries = Mock()
    monkeypatch.setattr(ctypes, "windll", libraries, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    return libraries


def test_a_process_lowers_its_priority_and_is_known_to_have_ended():
    with subprocess.Popen([sys.executable, "-c", NICER], stdout=subprocess.PIPE) as child:
        assert child.stdout.read().strip() == b"True"
    assert processes.is_running(os.getpid()) and not processes.is_running(child.pid)


def test_exiting_at_once_with_qt_running_gives_the_code():
    code = "from PySide6.QtWidgets import *; import gridrel.processes as p; a = QApplication([]); "
    done = subprocess.run([sys.executable, "-c", code + "p.exit_now(7)"], check=False)
    assert done.returncode == 7


def test_on_windows_it_goes_below_normal(windows):
    processes.lower_priority()
    assert windows.kernel32.SetPriorityClass.call_args.args[1] == 0x4000


def test_on_windows_only_the_processors_allowed_are_counted(windows):
    def masks(_process, own, every):
        own._obj.value, every._obj.value = 0b10110, 0b11111111

    windows.kernel32.GetProcessAffinityMask = masks
    assert processes.processor_count() == 3


def test_threads_switch_at_an_interval_that_windows_can_wait_for(monkeypatch):
    from gridrel_app import responsiveness

    system, libraries = Mock(platform="win32"), Mock()
    for name, stand_in in {
        "sys": system,
        "ctypes": libraries,
        "gc": Mock(),
        "QTimer": Mock(),
    }.items():
        monkeypatch.setattr(responsiveness, name, stand_in)
    responsiveness.keep_responsive(Mock())
    assert int(1e6 * system.setswitchinterval.call_args.args[0]) // 1000 == 1
    libraries.windll.winmm.timeBeginPeriod.assert_called_once_with(1)
