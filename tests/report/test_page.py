import json
import os
import re
import shutil
import subprocess
import warnings
from html import unescape
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

import kermack as km
from kermack.cli.app import main

MARKUP = "</pre><script>document.title='run'</script><img src=x>{{7*7}}"
COMMANDS = {
    "run": ["run", "age-groups", "--set", f"groups.names.0={MARKUP}", "--until", "80"],
    "analyze": ["analyze", "sir", "--set", "r0=0.5"],
    "fit": ["fit", "flu-1918", "flu-1918-baltimore", "--free", "r0,initial.infected,reporting"],
    "rt": ["rt", "flu-1918-baltimore", "--generation-time", "flu-1918-baltimore-si"],
    "sweep": ["sweep", "sir", "--vary", "r0=1.5:3:4", "--until", "100"],
}
WIDTHS = (360, 1200)

# A window cannot be as narrow as a phone, but a frame can. The reports themselves have no script.
VIEWER = """<!DOCTYPE html><body>%s<pre id="seen"></pre><script>
onload = () => seen.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(f => {
  const page = f.contentDocument, root = page.documentElement;
  return {
    name: f.name, title: page.title, text: page.body.innerText, scripts: page.scripts.length,
    overflow: root.scrollWidth - root.clientWidth,
    images: [...page.images].map(i => [i.naturalWidth, i.currentSrc.slice(0, 5), i.alt]),
    loaded: f.contentWindow.performance.getEntriesByType("resource").length,
  };
}));
</script>"""


def section(page, name):
    return unescape(re.search(f'<pre id="{name}">(.*?)</pre>', page, re.DOTALL)[1])


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What a browser makes of the report of each command, at each width."""
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    folder = tmp_path_factory.mktemp("reports")
    codes = {n: main([*w, "--out", str(folder / f"{n}.html")]) for n, w in COMMANDS.items()}
    frames = [
        f'<iframe name="{name} {width}" src="{name}.html" width="{width}" height="800"></iframe>'
        for name in COMMANDS
        for width in WIDTHS
        if codes[name] == 0
    ]
    viewer = folder / "viewer.html"
    viewer.write_text(VIEWER % "".join(frames))
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--allow-file-access-from-files", f"--user-data-dir={folder / 'profile'}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    command = [browser, *flags, "--dump-dom", viewer.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return {frame["name"]: frame for frame in json.loads(section(shown.stdout, "seen"))}


def test_a_browser_shows_each_report_whole_and_offline(seen):
    assert list(seen) == [f"{name} {width}" for name in COMMANDS for width in WIDTHS]
    for name, page in seen.items():
        assert (page["overflow"], page["scripts"], page["loaded"]) == (0, 0, 0), name
        assert page["images"], name
        assert all(size and source == "data:" and alt for size, source, alt in page["images"]), name
        command = f"kermack {name.split()[0]} "
        for part in (page["title"], "Figures", "Assumptions", command, km.__version__):
            assert part in page["text"], name
    assert MARKUP in seen["run 1200"]["text"]
    assert "Cases do not double" in seen["analyze 360"]["text"]
    assert seen["run 360"]["images"][0][0] < seen["run 1200"]["images"][0][0]


def test_the_model_file_in_a_report_repeats_the_run(tmp_path):
    model = km.load("age-groups").replace({"r0": 2.2, "groups.names.0": MARKUP})
    run = km.simulate(model, until=45, every=2, tolerance=1e-6)
    page = km.report(run, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
    assert "<script" not in page
    Path(tmp_path / "again.toml").write_text(section(page, "model"), encoding="utf-8")
    assert np.array_equal(km.simulate(km.load(tmp_path / "again.toml")).infected, run.infected)


def test_a_model_with_a_function_is_listed_by_its_keys():
    def holidays(time):
        return 1 - 0.2 * np.sin(time / 9) ** 2

    page = km.report(km.simulate(km.load("sir").replace(contact=holidays), times=[1, 5, 30]))
    assert "the function holidays" in section(page, "model")
    assert "times = [1.0, 5.0, 30.0]" in section(page, "settings")


def test_on_a_phone_no_title_runs_into_a_legend(monkeypatch):
    crowded = []

    def save(figure, *arguments, **options):
        figure.draw_without_rendering()
        for axes in figure.axes:
            titles = [text for text in axes.get_children() if _is_title(text, axes)]
            if titles and axes.get_legend():
                box = axes.get_legend().get_window_extent()
                crowded.append(box.overlaps(titles[0].get_window_extent()))

    monkeypatch.setattr(import_module("kermack.report.page"), "save", save)
    free = ["r0", "initial.infected", "reporting"]
    with warnings.catch_warnings(action="ignore", category=km.KermackWarning):
        km.report(km.fit(km.load("flu-1918"), "flu-1918-baltimore", free, project=7))
    assert crowded == [False, False]


def _is_title(artist, axes):
    return isinstance(artist, Text) and artist.get_text() == (axes.get_title("left") or None)
