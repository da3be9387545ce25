import sys

from flareapp.cli.progress import progress_bar


def count_to(total):
    with progress_bar(total, "photo") as progress:
        for step in range(1000):
            progress(step / 1000)


def test_a_file_gets_a_line_for_each_quarter(capsys):
    count_to(200)
    assert capsys.readouterr().err == "".join(f"{done} of 200 photos\n" for done in (50, 100, 150, 200))
    count_to(1)
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_the_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    count_to(200)
    printed = capsys.readouterr().err
    assert "200/200" in printed
    assert " of 200" not in printed
