import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def own_user_folder(tmp_path_factory):
    """No test touches the settings or seals of whoever runs it."""
    os.environ["GRIDREL_HOME"] = str(tmp_path_factory.mktemp("home"))
