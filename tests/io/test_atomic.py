import os

import pytest

from keras_tsconet import DataError
from keras_tsconet.io.atomic import atomic_path, check_output


def test_a_file_appears_only_when_finished(tmp_path):
    target = tmp_path / "out.csv.gz"
    with atomic_path(target) as draft:
        draft.write_text("new")
        assert (draft.suffixes, target.exists()) == ([".csv", ".gz"], False)
    assert (os.listdir(tmp_path), target.read_text()) == (["out.csv.gz"], "new")


def test_ctrl_c_keeps_the_old_file_and_leaves_nothing(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert (os.listdir(tmp_path), target.read_text()) == (["out.csv"], "old")


def test_a_store_is_replaced_but_a_folder_of_other_files_is_not(tmp_path):
    def write(name):
        with atomic_path(tmp_path / "out") as draft:
            draft.mkdir()
            (draft / name).touch()

    write("zarr.json")
    write("thesis.tex")
    with pytest.raises(DataError, match="holds other files"):
        write("zarr.json")
    assert (os.listdir(tmp_path), os.listdir(tmp_path / "out")) == (["out"], ["thesis.tex"])


def test_an_input_is_known_under_any_name(tmp_path):
    source = tmp_path / "in.zarr" / "zarr.json"
    source.parent.mkdir()
    source.touch()
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "hard").hardlink_to(source)
    for name in ("in.zarr/../in.zarr/zarr.json", "soft", "hard", "in.zarr"):
        with pytest.raises(DataError, match="would change the input"):
            check_output(tmp_path / name, [source])
    with pytest.raises(DataError, match="would change the input"):
        check_output(tmp_path / "in.zarr" / "out.csv", [source.parent])
    check_output(tmp_path / "out.csv", [source])


def test_a_folder_that_is_missing_or_refuses_files(tmp_path, monkeypatch):
    with pytest.raises(DataError, match="does not exist"):
        check_output(tmp_path / "absent" / "out.csv")

    def refuse(**_):  # permission bits do not bind root
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    with pytest.raises(DataError, match="not writable"):
        check_output(tmp_path / "out.csv")
