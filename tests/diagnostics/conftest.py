import shutil

import pytest
from simple_stock import MODEL

import mas


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    path = tmp_path_factory.mktemp("fitted") / "fit.h5"
    mas.fit(MODEL, output=path)
    return path


@pytest.fixture
def folder(fitted, tmp_path, monkeypatch):
    shutil.copy(fitted, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def fit(fitted):
    return mas.read(fitted)
