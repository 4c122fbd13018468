"""The examples in the README and the docs run as they stand."""

import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from kermack.cli.app import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def blocks(text):
    """The language, the file name if it has one, the first line's number and the content."""
    for found in BLOCK.finditer(text):
        indent, language, rest, content = found.groups()
        title = re.search(r'title="([^"]+)"', rest)
        line = text.count("\n", 0, found.start(4))
        yield language, title and title[1], line, re.sub(f"(?m)^{indent}", "", content)


def run_command(line):
    """Run a `kermack ...` line, which may end in `> FILE`; a pipe's reader is left out."""
    words = shlex.split(line, comments=True)[1:]
    if "|" in words:
        words = words[: words.index("|")]
    if words[-2:-1] == [">"]:
        with open(words[-1], "w", encoding="utf-8") as file, redirect_stdout(file):
            return main(words[:-2])
    return main(words)


@pytest.mark.filterwarnings("default::kermack.errors.KermackWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KERMACK_TRACEBACK", "1")
    found = list(blocks(page.read_text(encoding="utf-8")))
    namespace = {"__name__": "docs"}
    for _, title, _, content in reversed(found):
        if title:
            Path(title).write_text(content, encoding="utf-8")
    for language, title, line, content in found:
        if title:
            Path(title).write_text(content, encoding="utf-8")
        elif language == "python":
            exec(compile("\n" * line + content, page, "exec"), namespace)
        elif language == "sh":
            for command in content.replace("\\\n", " ").splitlines():
                if command.startswith("kermack "):
                    assert run_command(command) == 0, f"{command}\n{capsys.readouterr().err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target in re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose):
        assert (page.parent / target).exists(), target
