"""The report, as headless Chromium shows it."""

import html
import os
import re
import shutil
import subprocess

import pytest
from conftest import farm

PLOTS = ["max-independent-degree", "independent-degree", "conflicts", "tail", "variance"]


def open_in_browser(page, profile):
    """The document as the browser holds it, and its console's lines."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert chromium, "install Chromium, or name it in CHROMIUM"
    options = [
        *["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
        *["--disable-background-networking", "--disable-component-update"],
        *["--enable-logging=stderr", "--dump-dom", f"--user-data-dir={profile}"],
        # Chromium's sandbox does not start as root.
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    command = [chromium, *options, page.as_uri()]
    shown = subprocess.run(command, check=True, capture_output=True, text=True, timeout=120)
    return shown.stdout, [line for line in shown.stderr.splitlines() if ":CONSOLE" in line]


@pytest.mark.parametrize("name", ["udg_sweep", "star_sweep", "all_families"])
def test_the_plots_are_there_with_no_console_error(name, results_of, tmp_path):
    farm("report", results_of(name), "--out", tmp_path / "report.html")
    document, console = open_in_browser(tmp_path / "report.html", tmp_path / "profile")
    assert console == []
    assert re.findall(r'<figure id="([\w-]+)"[^>]*>\s*<svg', document) == [
        *PLOTS,
        "radius",
        "changed",
    ]
    assert re.findall(r'(?:src|href)="(?!data:)|url\(|<script', document) == []


def test_an_error_in_a_plot_would_be_seen(results_of, tmp_path):
    page = tmp_path / "report.html"
    farm("report", results_of("star_sweep"), "--out", page)
    page.write_text(page.read_text().replace('<circle cx="', '<circle cx="NaN', 1))
    assert len(open_in_browser(page, tmp_path / "profile")[1]) == 1


def test_a_name_shows_as_typed(tmp_path):
    (tmp_path / "a<b>&c.toml").write_text('graph = { family = "star", leaves = [2, 3] }')
    farm("run", tmp_path / "a<b>&c.toml", "--out", tmp_path / "out")
    farm("report", tmp_path / "out")
    document, console = open_in_browser(tmp_path / "out/report.html", tmp_path / "profile")
    assert console == []
    assert html.unescape(re.search("<h1>([^<]*)</h1>", document)[1]) == "a<b>&c"
