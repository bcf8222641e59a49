from importlib import import_module

import pytest

from tests.validation.topics import topic_names


@pytest.mark.parametrize("topic", topic_names("tests.validation", "checks"))
def test_results_reach_the_reference_values(topic):
    checks = import_module(f"tests.validation.{topic}").checks()
    assert checks
    assert [check for check in checks if not check.holds] == []
