"""The same digits on a cluster, after losing a worker, and after stopping and resuming."""

import os
import signal
import subprocess
import sys
from concurrent.futures import Future
from dataclasses import replace
from unittest.mock import Mock

import pytest

import gridrel
from gridrel import Cancelled, InputError, Progress
from gridrel.cli import run as run_command
from gridrel.cli.main import main
from gridrel.files.project import Paused, Project, SavedStudy
from gridrel.files.project_file import load_project, save_project
from gridrel.probability.batches import batches
from gridrel.probability.journal import Journal
from gridrel.studies import cluster as cluster_module
from gridrel.studies.cluster import ClusterLost, on_cluster

RUNS = {
    "static": ("rts79", {"method": "chronological", "target_cov": 0.02}),
    "composite": ("rbts", {"load": "hourly"}),
    "multi-area": ("rts96", {"method": "chronological", "years": 4000, "tie_curve": False}),
    "capacity-value": ("rbts", {"method": "chronological", "unit": ["G3"], "target_cov": 0.1}),
    "sweep": ("rbts", {"study_options": ["method=chronological", "years=6000"]}),
}


def digits(study, progress=None):
    example, options = RUNS[study]
    result = gridrel.run(
        study, gridrel.read_case(f"example:{example}"), progress=progress, **options
    )
    return repr((result.indices, result.tables))


def after_estimates(count, act):
    seen = []

    def listen(update):
        seen.extend([update.estimate] if update.estimate else [])
        if update.estimate and len(seen) == count:
            act()

    return listen


@pytest.mark.parametrize("study", RUNS)
def test_a_resumed_run_equals_an_unbroken_one(study, tmp_path, monkeypatch):
    journal, stop = Journal(), Progress().stop
    with pytest.raises(Cancelled):
        digits(study, Progress(after_estimates(2, stop.set), stop=stop, journal=journal))
    paused = Paused("Run", SavedStudy("Run", study), gridrel.Case(), chapters=journal.snapshot())
    save_project(Project(paused=(paused,)), tmp_path / "paused.gridrel")
    (loaded,) = load_project(tmp_path / "paused.gridrel").paused
    kept, fresh, resumed = sum(map(len, loaded.chapters.values())), [], loaded.journal()
    record = Journal.record
    monkeypatch.setattr(Journal, "record", lambda *args: fresh.append(record(*args)))
    assert digits(study, Progress(journal=resumed)) == digits(study)
    assert kept >= 2
    assert kept + len(fresh) == sum(map(len, resumed.snapshot().values()))
    assert replace(loaded, version="0.1").journal().snapshot() == {}


def test_the_command_resumes_from_its_checkpoint(tmp_path, monkeypatch, capsys):
    def interrupt():
        raise KeyboardInterrupt

    path = tmp_path / "run.gridrel"
    words = ["run", "static", "example:rts79", "--method", "chronological"]
    with monkeypatch.context() as patch:
        patch.setattr(run_command, "Ticker", lambda: after_estimates(2, interrupt))
        assert main([*words, "--checkpoint", str(path)]) == 130
    assert main([*words, "--seed", "2", "--checkpoint", str(path)]) == 2
    assert "other options" in capsys.readouterr().err
    assert main([*words, "--checkpoint", str(path)]) == 0
    resumed = capsys.readouterr().out
    assert (main(words), capsys.readouterr().out, path.exists()) == (0, resumed, False)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_cluster_gives_the_local_digits_even_when_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    local = {study: digits(study) for study in RUNS}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:
        address = cluster.scheduler_address
        for study in ("composite", "multi-area", "sweep"):
            with on_cluster(address) as progress:
                assert digits(study, progress) == local[study]
        victim, killed = cluster.workers[0].pid, []
        kill = after_estimates(
            2, lambda: killed.append(os.kill(victim, getattr(signal, "SIGKILL", 9)))
        )
        with on_cluster(address, Progress(kill)) as progress:
            assert digits("static", progress) == local["static"]
        assert killed


SCHEDULER = """
import distributed, sys
with distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
    dashboard_address=None, silence_logs=50,
) as cluster:
    print(cluster.scheduler_address, flush=True)
    for count in sys.stdin:
        cluster.scale(int(count))
"""


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_run_says_when_its_workers_are_gone_and_ends_when_its_scheduler_is(monkeypatch, caplog):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "_QUIET_S", 0.6)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], **pipes) as process:
        address = process.stdout.readline().strip()

        def scale(count):
            print(count, file=process.stdin, flush=True)

        def wait_for_batches(listener):
            with (
                on_cluster(address, Progress(listener)) as progress,
                batches(abs, 10**6, progress) as results,
            ):
                for _ in results:
                    progress.report(0.5, "Working")

        said = []

        def lose_workers_then_scheduler(update):
            waiting = "has no worker left. Waiting" in update.message
            state = "Waiting" if waiting else update.message
            if state in ("Working", "Waiting") and said[-1:] != [state]:
                said.append(state)
                [lambda: scale(0), lambda: scale(1), process.kill][len(said) - 1]()

        try:
            with pytest.raises(ClusterLost, match=r"connection to the scheduler .* was lost"):
                wait_for_batches(lose_workers_then_scheduler)
        finally:
            process.kill()
    assert said == ["Working", "Waiting", "Working"]
    assert not [record for record in caplog.records if record.exc_info]


def test_a_run_with_no_worker_gives_up_in_the_end(monkeypatch):
    client = Mock(status="running", nthreads=dict)
    client.get_executor().submit = lambda *_: Future()
    for name, seconds in {"_ASK_EVERY_S": 0.01, "_QUIET_S": 0.1, "_PATIENCE_S": 0.3}.items():
        monkeypatch.setattr(cluster_module, name, seconds)
    with (
        cluster_module._Cluster(client, "tcp://127.0.0.1:1") as idle,
        batches(abs, 1, Progress(executor=idle)) as results,
        pytest.raises(ClusterLost, match="has no worker left"),
    ):
        next(results)


def test_an_address_that_is_none_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="No Dask scheduler"), on_cluster("nonsense://127.0.0.1"):
        pass
