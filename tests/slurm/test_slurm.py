"""`farm submit` on a private Slurm cluster on loopback. It needs root; FARM names the binary."""

import json
import os
import re
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import duckdb
import pytest

# The reference engine is slow enough that a shard can be caught midway, with few rows to compare.
EXPERIMENT = """
engine = "reference"
graph = { family = "udg", n = 20_000, avg_degree = 6, instances = 2 }
fault = { sites = 20, repeats = 400 }
"""


def output(*command):
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def farm(*arguments):
    return output(os.environ["FARM"], *arguments)


def wait_until(holds, what, seconds=400):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)


def queue(*options):
    return output("squeue", "--noheader", "--array", "--format=%i", *options).split()


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as monkeypatch:
        for name in ["state", "spool"]:
            Path(folder, name).mkdir()
        template = Path(__file__).with_name("slurm.conf").read_text()
        host = socket.gethostname().split(".")[0]
        Path(folder, "slurm.conf").write_text(
            template.replace("@HOST@", host).replace("@DIR@", folder)
        )
        monkeypatch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        monkeypatch.setenv("PATH", os.environ["PATH"] + ":/usr/sbin")
        daemons = [subprocess.Popen([daemon, "-D"]) for daemon in ["slurmctld", "slurmd"]]
        try:
            state = ["sinfo", "--noheader", "--format=%T"]
            wait_until(
                lambda: subprocess.run(state, capture_output=True).stdout == b"idle\n",
                "the node",
                60,
            )
            yield
        finally:
            try:
                output("scancel", "--partition=main")
                wait_until(lambda: not queue(), "the jobs to end", 60)
            finally:
                for daemon in daemons:
                    daemon.terminate()
                    daemon.wait()


def rows(results, table):
    return duckdb.execute(
        "FROM read_parquet(?) ORDER BY ALL", [f"{results}/{table}/*.parquet"]
    ).fetchall()


def test_four_shards_survive_a_requeue_and_a_time_limit(cluster, tmp_path):
    experiment, out = tmp_path / "it's a $NAME.toml", tmp_path / 'all "shards" $HOME %j'
    experiment.write_text(EXPERIMENT)
    submitted = farm("submit", experiment, "--shards", 4, "--out", out, "--", "--cpus-per-task=1")
    array = re.search(r"as jobs (\d+)", submitted)[1]

    def log(task):
        file = out / f"slurm/farm-{array}_{task}.log"
        return file.read_text() if file.exists() else ""

    wait_until(lambda: " left" in log(0), "the first shard to be midway")
    output("scontrol", "requeue", f"{array}_0")
    # What Slurm sends a minute before the time limit. scancel fails on a task of an array whose
    # later tasks have not started, so this goes to the last.
    wait_until(lambda: " left" in log(3), "the last shard to be midway")
    output("scancel", "--batch", "--signal=USR1", f"{array}_3")
    for task in [f"{array}_0", f"{array}_3"]:
        wait_until(lambda task=task: task in queue("--states=PENDING"), f"{task} to be requeued")
        # Slurm would hold a requeued job back for two minutes.
        output("scontrol", "update", f"JobId={task}", "StartTime=now")
    wait_until(lambda: not queue(), "the jobs to end")

    for task in [0, 3]:
        resumed = int(re.search(r"Ran ([\d,]+) trials", log(task))[1].replace(",", ""))
        assert "interrupted" in log(task) and 0 < resumed < 4000, log(task)
        assert "threads: 1," in log(task)
    farm("run", experiment, "--out", tmp_path / "local")
    assert json.loads(farm("status", out, "--format", "json"))["trials"] == 16_000
    for table in ["trials", "scenarios"]:
        assert rows(out, table) == rows(tmp_path / "local", table)
    assert (out / "summary.txt").read_text() == farm("summarize", tmp_path / "local")


def test_a_quiet_throttled_array_runs_the_experiment_as_it_was_submitted(
    cluster, tmp_path, monkeypatch
):
    experiment, out = tmp_path / "night.toml", tmp_path / "out"
    experiment.write_text('algorithm = "mine.rule"\ngraph = { family = "file", path = "net.txt" }')
    (tmp_path / "mine.rule").write_text(farm("rules", "a3"))
    (tmp_path / "net.txt").write_text("a b\nb c\nc d\n")
    farm("run", experiment, "--out", tmp_path / "local")
    monkeypatch.setenv("SBATCH_ARRAY_INX", "0-1")
    words = ["--quiet", "--array=0-2%1", "--hold"]
    submitted = farm("submit", experiment, "--shards", 3, "--out", out, "--", *words)
    array, summary = re.search(r"as jobs (\d+) (\d+)", submitted).groups()
    assert sorted(queue()) == sorted([f"{array}_0", f"{array}_1", f"{array}_2", summary])
    assert "ArrayTaskThrottle=1" in output("scontrol", "show", "job", array)

    experiment.write_text("seed = 2")
    (tmp_path / "mine.rule").write_text("not a rule")
    (tmp_path / "net.txt").unlink()
    output("scontrol", "release", array)
    wait_until(lambda: not queue(), "the jobs to end")
    for table in ["trials", "scenarios"]:
        assert rows(out, table) == rows(tmp_path / "local", table)
    assert (out / "summary.txt").read_text() == farm("summarize", tmp_path / "local")


def test_what_sbatch_says_of_a_test_and_of_too_many_shards(cluster, tmp_path):
    (tmp_path / "night.toml").write_text(EXPERIMENT)
    submit = ["submit", tmp_path / "night.toml", "--out", tmp_path / "out"]
    tested = farm(*submit, "--shards", 4, "--max-running", 2, "--", "--test-only")
    assert "to start at" in tested and not (tmp_path / "out").exists()
    command = [os.environ["FARM"], *submit, "--shards", "1002"]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert refused.returncode == 1 and "--shards 1001 or fewer" in refused.stderr
    assert not queue()
