"""Compute every reference value and write docs/validation.md: `python -m tests.validation`."""

import sys
from decimal import Decimal
from importlib import import_module

from tests.manual.pages import markdown_table, page, paragraph, write_page
from tests.validation.topics import topic_names

INTRODUCTION = """Each figure that GridRel computes here stands beside a published value, or one
from an independent method. An exact method must match to the digits shown, and a sampled one within
three standard errors (given after ±). Where a method is approximate by design, its tolerance is
stated. `python -m tests.validation` recomputes the figures and writes this page, and the tests
require that all of them hold. The tests also compare each study with brute force on small random
systems."""


def row(check):
    digits = max(len(Decimal(check.reference).as_tuple().digits), 3)
    ours = f"{check.value:.{digits + 1}g}" + (
        f" ± {check.std_error:.2g}" if check.std_error else ""
    )
    theirs = check.reference + (f" ± {check.reference_error:.2g}" if check.reference_error else "")
    within = f", within {100 * check.tolerance:g} %" if check.tolerance else ""
    return check.what, ours, theirs, check.source + within, "" if check.holds else "**fails**"


def main():
    blocks, failed = ["# Validation", paragraph(INTRODUCTION)], 0
    for name in topic_names("tests.validation", "checks"):
        topic = import_module(f"tests.validation.{name}")
        checks = topic.checks()
        failed += sum(not check.holds for check in checks)
        headers = ("Figure", "GridRel", "Reference", "From", "")
        note = paragraph(getattr(topic, "NOTE", ""))
        blocks += [f"## {topic.TITLE}", note, markdown_table(headers, [row(c) for c in checks])]
    write_page("validation.md", page(*blocks))
    return f"{failed} figures miss their reference." if failed else 0


sys.exit(main())
