import os
import socket
from pathlib import Path

import pytest

from sneo.pipeline import batch
from sneo.pipeline.job import Job


@pytest.fixture
def three(write_rhs, signal):
    Path("bad.rhs").write_text("not a recording")
    for name, first in (("a.rhs", 0), ("c.rhs", 2)):
        write_rhs(name, signal.codes[:, first : first + 2])
    return ["a.rhs", "bad.rhs", "c.rhs"]


def tally(said):
    return said.out.splitlines()[-1]


def test_a_bad_recording_does_not_stop_the_rest_and_finished_ones_are_skipped(detect, three):
    said = detect(*three, "-o", "out")
    assert said.refused("failed", "bad.rhs") and tally(said) == "2 done, 0 skipped, 1 failed"
    assert sorted(os.listdir("out")) == ["a.csv", "a.json", "c.csv", "c.json"]  # noqa: PTH208
    detect("c.rhs", "-o", "alone.csv")
    assert Path("out/c.csv").read_bytes() == Path("alone.csv").read_bytes()
    written = Path("out/a.csv").stat().st_mtime_ns
    assert tally(detect(*three, "-o", "out")) == "0 done, 2 skipped, 1 failed"
    assert Path("out/a.csv").stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda: os.utime("a.rhs", (1, 1)), ""),
        (lambda: Path("times.csv").write_text("time_s\n1.55\n"), ""),
        (lambda: Path("out/a.csv").unlink(), ""),
        (lambda: os.truncate("out/a.csv", 100), ""),
        (lambda: Path("out/a.json").unlink(), ""),
        (lambda: os.truncate("out/a.json", 100), ""),
        (None, "--multiplier 7"),
        (None, "--channels 1"),
        (None, "--format detections"),
        (None, "--force"),
    ],
)
def test_whatever_would_change_the_results_runs_it_again(detect, three, change, options):
    Path("times.csv").write_text("time_s\n1.5\n")
    arguments = ("a.rhs", "-o", "out/", "--stimuli", "times.csv")
    assert detect(*arguments).status == 0
    if change:
        change()
    assert tally(detect(*arguments, *options.split())) == "1 done, 0 skipped, 0 failed"
    assert tally(detect(*arguments, *options.replace("--force", "").split())).startswith(
        "0 done, 1 s"
    )


def test_another_recordings_results_are_not_replaced(detect, three, write_rhs):
    detect("a.rhs", "-o", "out/")
    assert detect(write_rhs("day2/a.rhs"), "-o", "out/").refused("holds the results of", "--force")


def test_recordings_that_share_a_name_get_results_apart(tmp_path):
    paths = ["x/rec.rhs", "y/REC.rhs", "y/one.v2.npy", "z/a.rhs", "z/a.npy", "rat/info.rhs"]
    jobs = batch.plan(
        Job(None), [tmp_path / p for p in [*paths, paths[0]]], tmp_path, ["csv"], False
    )
    names = ["x_rec", "y_REC", "one.v2", "a_rhs", "a_npy", "rat"]
    assert [job.outputs[0].name for job in jobs] == [f"{name}.csv" for name in names]


def test_a_dask_cluster_gives_the_same_files(detect, three, monkeypatch, tmp_path):
    from distributed import LocalCluster

    detect(*three, "-o", "here")
    monkeypatch.chdir("here")  # the worker's folder is not the command's
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        monkeypatch.chdir(tmp_path)
        arguments = (*three, "-o", "there", "--scheduler", cluster.scheduler_address)
        assert tally(detect(*arguments)) == "2 done, 0 skipped, 1 failed"
        assert tally(detect(*arguments)) == "0 done, 2 skipped, 1 failed"
    for name in ("a.csv", "a.json", "c.csv", "c.json"):
        assert Path("there", name).read_bytes() == Path("here", name).read_bytes()


def test_a_scheduler_that_does_not_answer_is_one_line(detect, three, monkeypatch):
    monkeypatch.setattr(batch, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert detect(*three, "-o", "out", "--scheduler", address).refused(address)
