"""The environment variable FARM names the binary; the Makefile sets it."""

import json
import os
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]


def farm(*arguments):
    command = [os.environ["FARM"], *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def summary_of(results, *flags):
    return json.loads(farm("summarize", results, "--format", "json", *flags))


@pytest.fixture(scope="session")
def results_of(tmp_path_factory):
    """The results folder of one of the example experiments, which is run once."""
    root = tmp_path_factory.mktemp("results")

    def run(name):
        farm("run", PROJECT / f"experiments/{name}.toml", "--out", root / name, "--quiet")
        return root / name

    return run


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
