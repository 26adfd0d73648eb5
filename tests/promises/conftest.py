import pytest
from stored_files import unpack


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(unpack(tmp_path / "work"))
    return tmp_path / "work"
