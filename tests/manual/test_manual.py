import doctest
import re

import pytest

import gridrel
from gridrel.studies.catalog import CATALOG
from tests.manual.pages import DOCS
from tests.manual.reference import PAGES


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    current = (DOCS / name).read_text(encoding="utf-8") == PAGES[name]()
    assert current, "run: python -m tests.manual.reference"


def test_every_link_leads_somewhere():
    broken = [
        (path.name, target)
        for path in (*DOCS.rglob("*.md"), DOCS.parent / "README.md")
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", path.read_text(encoding="utf-8"))
        if not (path.parent / target).exists()
    ]
    assert broken == []


def test_the_contents_list_every_page():
    contents = (DOCS / "index.md").read_text(encoding="utf-8")
    pages = {path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md")} - {"index.md"}
    assert {f"studies/{name}.md" for name in CATALOG} <= pages
    assert {name for name in pages if f"({name})" not in contents} == set()


def test_the_python_examples_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / "python.md").read_text(encoding="utf-8").replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text + gridrel.__doc__, {}, "python.md", None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 10
    assert outcome.failed == 0
