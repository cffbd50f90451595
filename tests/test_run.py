"""The test command's jobs run side by side, and any one of them fails it."""

import importlib.util
from pathlib import Path

import pytest


@pytest.mark.parametrize("failing", [None, "mypy", "not site", "site", "build", "colab"])
def test_any_failing_job_fails_the_command_and_no_output_is_lost(monkeypatch, capsys, failing):
    spec = importlib.util.spec_from_file_location("run", Path(__file__).parents[1] / "run.py")
    spec.loader.exec_module(run := importlib.util.module_from_spec(spec))

    def call(*words, **limits):
        if failing in words:
            raise SystemExit(1)

    monkeypatch.setattr(run, "call", call)
    monkeypatch.setattr(run, "held", lambda *words: (int(failing in words), f"ran {words[-1]}"))
    monkeypatch.setattr(run, "build_book", lambda: call("build"))
    monkeypatch.setattr(run, "install_colab", lambda: call("colab"))
    with pytest.raises(SystemExit) as ended:
        run.test(quick=False)
    assert ended.value.code == (failing is not None)
    assert sorted(capsys.readouterr().out.splitlines()) == ["ran mypy", "ran not site"]
