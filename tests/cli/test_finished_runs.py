"""A run's results survive its checkpoint, its terminal and a report that is open in Excel."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from gridrel import paths
from gridrel.cli import checkpoint, console, run
from gridrel.cli.main import main
from gridrel.files import atomic, project_file

RUN = ["run", "static", "example:rbts", "--method", "chronological", "--years", "20000"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(atomic, "_RETRY_PAUSES_S", ())


def hold(monkeypatch, name):
    """Once it exists, the file can be neither replaced nor deleted, as when Windows has it open."""

    def guard(method):
        def guarded(path, *args, **kwargs):
            if (target := Path(args[0] if args else path)).name == name and target.exists():
                raise PermissionError(errno.EACCES, "Access is denied")
            return method(path, *args, **kwargs)

        return guarded

    for method in ("replace", "unlink"):
        monkeypatch.setattr(Path, method, guard(getattr(Path, method)))


def test_a_locked_checkpoint_neither_ends_the_run_nor_costs_its_report(monkeypatch, capsys):
    hold(monkeypatch, "run.gridrel")
    monkeypatch.setattr(checkpoint, "_SAVE_EVERY_S", -1)
    assert main([*RUN, "--checkpoint", "run.gridrel", "--report", "r.xlsx", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["indices"] and Path("r.xlsx").exists()
    assert "The run goes on" in err and "could not be deleted" in err


def test_a_checkpoint_with_no_folder_is_refused_before_the_run(capsys):
    assert main([*RUN, "--checkpoint", "nowhere/run.gridrel"]) == 2
    assert capsys.readouterr().out == ""


def test_a_report_that_is_open_elsewhere_is_written_beside_it(monkeypatch, capsys):
    Path("r.xlsx").write_bytes(b"open in Excel")
    hold(monkeypatch, "r.xlsx")
    assert main([*RUN, "--report", "r.xlsx", "--json"]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["indices"] and "written as r (new).xlsx" in err
    assert sorted(path.name for path in Path().iterdir()) == ["r (new).xlsx", "r.xlsx"]


def test_a_checkpoint_on_a_long_path_resumes(monkeypatch, tmp_path):
    """Windows finds such a file only under its extended name, for which a folder stands here."""
    (extended := tmp_path / "extended").mkdir()

    def long_path(path, room=0):
        return extended / path if str(path) == "run.gridrel" else paths.long_path(path, room)

    def interrupt(update):
        if update.estimate:
            raise KeyboardInterrupt

    for module in (atomic, project_file, checkpoint):
        monkeypatch.setattr(module, "long_path", long_path)
    with monkeypatch.context() as patch:
        patch.setattr(run, "Ticker", lambda: interrupt)
        assert main([*RUN, "--checkpoint", "run.gridrel"]) == 130
    assert main([*RUN, "--seed", "2", "--checkpoint", "run.gridrel"]) == 2
    assert main([*RUN, "--checkpoint", "run.gridrel"]) == 0
    assert list(extended.iterdir()) == []


def test_a_request_to_end_saves_the_checkpoint(monkeypatch):
    def terminate(update):
        if update.estimate:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(run, "Ticker", lambda: terminate)
    assert main([*RUN, "--checkpoint", "run.gridrel"]) == 130
    assert project_file.load_project("run.gridrel").paused[0].chapters["1"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


class Broken(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL, errno.ENOSPC])
def test_output_that_fails_does_not_cost_the_report(capsys, monkeypatch, number):
    monkeypatch.setattr(sys, "stdout", Broken(number))
    assert main([*RUN, "--report", "r.xlsx"]) == 1
    assert Path("r.xlsx").exists()
    assert ("could not be written" in capsys.readouterr().err) == (number == errno.ENOSPC)


def test_progress_that_nobody_reads_does_not_end_the_run(capsys, monkeypatch):
    monkeypatch.setattr(console, "_REPORT_EVERY_S", 0)
    monkeypatch.setattr(sys, "stderr", Broken(errno.EINVAL))
    assert main([*RUN, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["indices"]


def test_a_real_closed_pipe_ends_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "gridrel.cli", "examples"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "-3 ± 1 <= “Zürich” \\u0141ódz"),
        ("cp437", '-3 ± 1 ≤ "Zürich" \\u0141ódz'),
        ("utf-8", "−3 ± 1 ≤ “Zürich” Łódź"),
    ],
)
def test_redirected_output_keeps_its_signs_in_any_code_page(monkeypatch, encoding, expected):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    with console.guarded():
        print("−3 ± 1 ≤ “Zürich” Łódź", end="")
    assert stream.buffer.getvalue().decode(encoding) == expected


def test_an_absurd_number_of_workers_is_refused(capsys):
    assert main([*RUN, "--workers", "100000"]) == 2
    assert "at most" in capsys.readouterr().err
