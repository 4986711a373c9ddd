"""The examples in the README and the docs run and print what they say, and every link leads somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from platforms import IS_WINDOWS

import induced_trees as it

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "benchmarks/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
GENG = shutil.which("geng") or shutil.which("nauty-geng")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples_of(page):
    """The language and the text of each block, in the order of the page."""
    return re.findall(r"^```(console|pycon|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def check_commands(block):
    environment = os.environ | {"PATH": f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}"}
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, expected = example.partition("\n")
        command = command.replace("geng ", f"{GENG} ")
        done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
        printed = done.stdout + done.stderr
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), f"$ {command}\n{printed}"
        assert done.returncode == expected.startswith("error:")


def check_python(block, names):
    examples = doctest.DocTestParser().get_doctest(block, names, "page", None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False).failed == 0
    names.update(examples.globs)


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=name_of)
def test_a_page_can_be_followed_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    for sample in re.findall(r"\]\((\w+\.(?:csv|smi))\)", text):
        shutil.copy(page.parent / sample, tmp_path)
    names = {}
    for language, block in examples_of(page):
        if language == "pycon":
            check_python(block, names)
        elif language == "python":
            exec(block, names)
        elif IS_WINDOWS:
            pytest.skip("the commands are written for a POSIX shell")
        elif "geng " in block and not GENG:
            pytest.skip("needs nauty's geng")
        else:
            check_commands(block)
    if page.parent != ROOT:
        assert all((tmp_path / picture).exists() for picture in re.findall(r"images/(\w+\.png)", text))


def test_the_reference_has_every_public_name():
    generated = re.findall(r":: induced_trees\.(\w+)", (ROOT / "docs/reference/functions.md").read_text("utf-8"))
    by_hand = re.findall(r"`(\w+)`", (ROOT / "docs/reference/python.md").read_text("utf-8"))
    assert set(it.__all__) <= {*generated, *by_hand}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
