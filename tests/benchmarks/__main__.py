"""Run benchmarks: `python -m tests.benchmarks [--write] [TOPIC...]`.

With --write, each topic's figures replace its section of docs/performance.md.
"""

import platform
import re
import sys
from importlib import import_module
from pathlib import Path

from gridrel.probability.progress import default_workers
from gridrel.studies.framework.digits import number
from tests.manual.pages import DOCS, markdown_table, page, paragraph, write_page
from tests.validation.topics import topic_names

PAGE = "performance.md"


def introduction():
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    return paragraph(f"""A ratio compares two timings from the same run. Kernels are compiled before
    timing. These figures are from {default_workers()} cores of a shared
    {named[1] if named else platform.processor()}, under {platform.system()} and Python
    {platform.python_version()}; expect them to move by tens of percent between runs.
    `python installer/bootstrap.py bench --write` installs the peers, measures again and writes this
    page; the name of a module of `tests/benchmarks` after it runs that topic alone.""")


def section(topic):
    rows = [
        (f.what, f.ours, f.peer, f"{number(f.ratio, digits=3)}×" if f.ratio else "", f.target)
        for f in topic.measure()
    ]
    table = markdown_table(("Work", "GridRel", "Beside it", "Ratio", "Target"), rows)
    return f"## {topic.TITLE}\n\n{paragraph(topic.METHOD)}\n\n{table}"


def main(words):
    for name in [w for w in words if w != "--write"] or topic_names("tests.benchmarks", "measure"):
        text = section(import_module(f"tests.benchmarks.{name}"))
        print(text, end="\n\n", flush=True)
        if "--write" in words:
            old = (DOCS / PAGE).read_text(encoding="utf-8") if (DOCS / PAGE).exists() else ""
            parts = [*re.split(r"\n(?=## )", old)[1:], text]
            sections = {part.splitlines()[0]: part.strip() for part in parts}
            write_page(PAGE, page("# Performance", introduction(), *sections.values()))


if __name__ == "__main__":
    main(sys.argv[1:])
