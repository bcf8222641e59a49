"""Run benchmarks: `python -m tests.benchmarks [TOPIC...]`."""

import sys
from importlib import import_module

from tests.validation.topics import topic_names

for topic in sys.argv[1:] or topic_names("tests.benchmarks", "measure"):
    for figure in import_module(f"tests.benchmarks.{topic}").measure():
        print(figure)
