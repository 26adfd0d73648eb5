import shutil

import pytest
from simple_stock import MODEL

import mas
from mas.cli.main import run


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    path = tmp_path_factory.mktemp("fitted") / "fit.h5"
    mas.fit(MODEL, path)
    return path


@pytest.fixture
def cli(fitted, tmp_path, monkeypatch, capsys):
    shutil.copy(fitted, tmp_path)
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        returned = run(line.split())
        output = capsys.readouterr()
        assert returned == status, output.err
        return output

    return call


@pytest.fixture(scope="session")
def fit(fitted):
    return mas.read(fitted)
