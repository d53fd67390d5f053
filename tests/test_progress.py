from keras_tsconet.progress import progress


def test_a_log_gets_whole_lines_and_quick_work_gets_none(capsys):
    assert list(progress(range(3), desc="Quick")) == [0, 1, 2]
    assert capsys.readouterr().err == ""
    list(progress(range(3), desc="Slow", delay=0, mininterval=0))
    written = capsys.readouterr().err
    assert "\r" not in written and all(line.startswith("Slow:") for line in written.splitlines())
    assert "1/3" in written and "3/3" in written
