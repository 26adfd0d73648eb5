import pytest
import ss3_example

from mas.importers.ss3 import import_ss3


@pytest.fixture
def converted(tmp_path):
    """The document of the made-up SS3 model, with some entries replaced."""

    def convert(**changes):
        ss3_example.write(tmp_path, **changes)
        return import_ss3(tmp_path).document

    return convert
