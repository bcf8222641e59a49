import pytest

from tests.studies.composite.cases import eleven_units, example
from tests.validation.plain_composite import Network


def test_enumeration_gives_the_reference_of_the_eleven_units():
    assert Network(eleven_units()).enumerated()[0] == pytest.approx([0.181810, 37.1124], rel=3e-6)


def test_sampling_gives_the_reference_of_the_weakened_rts():
    values, errors = Network(example("rts79"), rating_factor=0.6).sampled(5000)
    assert (abs(values - [0.1380, 22.47]) < 3 * errors).all() and (errors < 0.04 * values).all()
