from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from mas.cli.main import run

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real assessments in ../shared/data are absent")
    return SHARED / "data"


@pytest.fixture
def cli(folder, capsys):
    """Runs a command line in the `folder` that the tests around it define."""

    def call(line, status=0):
        returned = run(line.split())
        output = capsys.readouterr()
        assert returned == status, output.err
        return output

    return call
