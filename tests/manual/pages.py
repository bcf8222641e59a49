"""Markdown for the generated pages."""

import textwrap
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def paragraph(text):
    return textwrap.fill(
        " ".join(text.split()), 100, break_on_hyphens=False, break_long_words=False
    )


def markdown_table(headers, rows):
    """A table without the columns that are empty."""
    kept = [at for at in range(len(headers)) if any(row[at] for row in rows)]

    def line(cells):
        return "| " + " | ".join(str(cells[at]).replace("|", "\\|") for at in kept) + " |"

    return "\n".join([line(headers), "|" + "---|" * len(kept), *map(line, rows)])


def page(*blocks):
    return "\n\n".join(block for block in blocks if block) + "\n"


def write_page(name, text):
    (DOCS / name).write_text(text, encoding="utf-8", newline="\n")
    print(f"Wrote docs/{name}")
