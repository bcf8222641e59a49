"""What POSIX and Windows ask differently about a process."""

import ctypes
import os
import sys
from typing import NoReturn

_BELOW_NORMAL_PRIORITY = 0x4000
_SYNCHRONIZE, _ACCESS_DENIED, _WAIT_TIMEOUT = 0x100000, 5, 258
_THIS_PROCESS = ctypes.c_void_p(-1)


def lower_priority() -> None:
    """Let other programs, and the window, go before this process."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(_THIS_PROCESS, _BELOW_NORMAL_PRIORITY)
    else:
        os.nice(10)


def exit_now(code: int) -> NoReturn:
    """End the process with no clean-up. On Windows `os._exit` still unloads Qt, which crashes."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.TerminateProcess(_THIS_PROCESS, code)
    os._exit(code)


def processor_count() -> int:
    """The processors that this process may use, which on a shared server are not all of them."""
    if sys.platform == "win32":
        own, every = ctypes.c_size_t(), ctypes.c_size_t()
        masks = ctypes.byref(own), ctypes.byref(every)
        ctypes.windll.kernel32.GetProcessAffinityMask(_THIS_PROCESS, *masks)
        if own.value != every.value:
            return own.value.bit_count()
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def is_running(pid: int) -> bool:
    """Whether this computer has a process of that number."""
    if sys.platform == "win32":  # where signal 0 is Ctrl+C
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.OpenProcess.restype = ctypes.c_void_p
        handle = ctypes.c_void_p(kernel.OpenProcess(_SYNCHRONIZE, False, pid))
        if not handle:
            return ctypes.get_last_error() == _ACCESS_DENIED
        try:
            return kernel.WaitForSingleObject(handle, 0) == _WAIT_TIMEOUT
        finally:
            kernel.CloseHandle(handle)
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
