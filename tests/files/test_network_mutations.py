"""Damaged network files give a case or a message that names the file, and never a traceback."""

import random
import re

import pytest

from gridrel import InputError, check_case
from tests.files.raw_samples import raw_text, read_text
from tests.files.test_matpower import CASE
from tests.files.test_raw import substation
from tests.shared_files import matpower_path

TOKENS = [
    "",
    "0",
    "-1",
    "2",
    "4",
    "1e308",
    "1e-320",
    "nan",
    "Inf",
    "9" * 30,
    "x",
    "Q",
    "é",
    "²",
    "end",
]
TOKENS += [*"'\",;/%[](){}:=.\n", "...", "1e20", "[]", "''"]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        by_line = rng.random() < 0.25
        parts = text.splitlines(keepends=True) if by_line else re.split(r"([\s,;()]+)", text)
        if not parts:
            break
        at = rng.randrange(len(parts))
        if by_line:
            parts[at : at + 1] = rng.choice([[], [parts[at]] * 2, [rng.choice(parts)]])
        else:
            parts[at - at % 2] = rng.choice(TOKENS)
        text = "".join(parts)
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.05 else text


def without_comments(name):
    return re.sub(r"%.*\n", "\n", matpower_path(name).read_text())


SAMPLES = {
    "revision 30.raw": lambda: raw_text(30),
    "node-breaker.raw": lambda: substation(0, 1),
    "every device.raw": lambda: (
        matpower_path("case9").parents[1] / "lib/t/t_psse_case3.raw"
    ).read_text(),
    "plain.m": lambda: CASE + "if 1\nmpc.bus(:, 3) = mpc.bus(:, 3) * sqrt(2);\nend",
    "conversions.m": lambda: without_comments("case10ba"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_case_or_a_located_error(tmp_path, name, count=120, seed=1):
    text, suffix, rng = SAMPLES[name](), name[name.index(".") :], random.Random(seed)
    refused = 0
    for _ in range(count):
        try:
            check_case(read_text(tmp_path, mutated(text, rng), suffix))
        except InputError as error:
            refused += 1
            assert re.match(
                rf"sample\{suffix}(, line \d+: | is empty| is not a MATPOWER)", str(error)
            )
    assert 0 < refused < count
