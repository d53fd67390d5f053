import pytest

from keras_tsconet.progress import long_pass, passes_shown, progress


def test_a_log_gets_whole_lines_and_quick_work_gets_none(capsys):
    assert list(progress(range(3), desc="Quick")) == [0, 1, 2]
    assert capsys.readouterr().err == ""
    list(progress(range(3), desc="Slow", delay=0, mininterval=0))
    written = capsys.readouterr().err
    assert "\r" not in written and all(line.startswith("Slow:") for line in written.splitlines())
    assert "1/3" in written and "3/3" in written


def test_a_pass_is_shown_only_where_it_is_wanted(capsys, monkeypatch):
    for name in ("_SECONDS_BEFORE_PASS", "_SECONDS_BETWEEN_LINES"):
        monkeypatch.setattr(f"keras_tsconet.progress.{name}", 0)
    with passes_shown(True):
        assert list(long_pass(iter("ab"))) == ["a", "b"]
    assert "Working through the data: 2 blocks" in capsys.readouterr().err
    assert list(long_pass(iter("ab"))) == ["a", "b"] and capsys.readouterr().err == ""


def test_importing_a_kernel_does_not_make_a_log_a_notebook(capsys):
    pytest.importorskip("ipykernel")
    list(progress(range(3)))
    assert capsys.readouterr().err == ""
