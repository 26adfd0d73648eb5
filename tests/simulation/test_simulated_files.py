"""What is written is what was drawn."""

import numpy as np
import pytest
import sampled_models as made
from sampled_models import at_truth, simulator

import mas
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document
from mas.model.records import StudyRecords
from mas.model.write import write_model


def assert_reads_back(replicate, folder):
    again = mas.load(write_model(replicate.model.document, folder / "model.json")[0])
    for path, records in replicate.model.records.items():
        for name, column in vars(records).items():
            read = getattr(again.records[path], name)
            if isinstance(records, StudyRecords):  # these are sorted by their values
                column, read = np.sort(column, None), np.sort(read, None)
            if name == "period":
                column, read = (np.unique(x, return_inverse=True)[1] for x in (column, read))
            if name == "sd" and hasattr(records, "catch"):
                column, read = column[records.catch > 0], read[records.catch > 0]
            if isinstance(column, list):  # names
                assert read == column
                continue
            np.testing.assert_allclose(read, column, rtol=1e-9, atol=1e-12, err_msg=path + name)
    in_memory, from_file = at_truth(replicate), at_truth(replicate, again)
    np.testing.assert_allclose(from_file["rep/likelihood"], in_memory["rep/likelihood"], atol=1e-7)
    return in_memory


@pytest.mark.parametrize("design", [{}, {"expected": True}, {"process": True, "keep": "f"}])
def test_files_hold_the_same_model_as_memory(design, tmp_path):
    replicate = simulator(made.every_kind(), **design).draw(3)
    results = assert_reads_back(replicate, tmp_path)
    for path, true in replicate.state().items():
        if true.values.dtype.kind == "f":
            np.testing.assert_allclose(results[path], true.values, 1e-6, 1e-9, err_msg=path)


def test_unfitted_empty_zero_and_unknown_rows_stay_so():
    source = simulator(made.every_kind())
    before, after = source.objective.model.records, source.draw(1).model.records
    for path in before:
        if path.startswith("observations") and path != "observations.tags.data":  # has no zeros
            np.testing.assert_array_equal(after[path].fit, before[path].fit)
    index, ages = after["observations.index.data"], after["observations.ages.data"]
    assert np.isnan(index.value).tolist() == [False, False, True, False, False]
    assert not np.isin(index.value, [4, 5]).any()
    assert ages.shares.sum((1, 2)) == pytest.approx([1, 1, 1, 1, 1, 1, 0])
    catch = after["fleets.trawl.catch.data"].catch
    assert catch[:2].tolist() == [100, 0] and np.isnan(catch[4]) and 100 not in catch[2:]


def test_the_source_is_left_as_it_was():
    document = made.every_kind()
    source = simulator(document, process=True)
    first = source.draw(5, 2)
    source.draw(5, 1).state()
    assert source.draw(5, 2).model.document == first.model.document
    assert source.objective.model.document == from_document(document).document


def test_refitting_expected_data_from_a_fit_keeps_every_option(tmp_path):
    fit = mas.fit(from_document(made.every_kind()), evaluate=True)
    written = mas.simulate(fit, tmp_path, expected=True)
    again, truth = mas.fit(written.models[0], evaluate=True), mas.read(tmp_path / "truth.h5")
    np.testing.assert_allclose(again["obs/index/sd"], fit["obs/index/sd"])
    assert again["obs/index/sd"][0] == pytest.approx(np.hypot(0.3, 0.1))
    assert again["rep/objective"] == pytest.approx(truth["rep/objective"])


@pytest.mark.validation
def test_real_assessments_read_back(shared_data, tmp_path):
    done = 0
    for folder in sorted(path for path in (shared_data / "ss3").iterdir() if path.is_dir()):
        replicate = simulator(import_ss3(folder, use_par=True).document).draw(1)
        assert np.isfinite(assert_reads_back(replicate, tmp_path / folder.name)["rep/objective"])
        done += 1
    print(f"{done} imported models simulated and read back")
    assert done >= 2
