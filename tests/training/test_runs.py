import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys

import pytest
import safetensors.torch
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from flareapp.core.resources import RESOURCES
from flaretrain import run_folder
from flaretrain.cli import main
from flaretrain.interruptions import from_workers
from tests.support import NOT_FOUND, save, texture


def train(recipe, scenes, out, *extra):
    return main([str(part) for part in (recipe, "--scenes", scenes, "--out", out, *extra)])


def step_of(out):
    return torch.load(out / "checkpoint.pt")["step"]


def same_model(first, second):
    first, second = (safetensors.torch.load_file(out / "model.safetensors") for out in (first, second))
    return all(torch.equal(first[name], second[name]) for name in first)


def test_a_run_writes_its_model_curves_and_pictures(tiny, scenes, tmp_path, capsys):
    assert train(tiny, scenes, tmp_path / "run") == 0
    printed = capsys.readouterr()
    assert "step 12 of 12" in printed.out
    assert [line.split(",")[0] for line in printed.err.splitlines()] == [f"step {n} of 12" for n in (3, 6, 9, 12)]
    board = EventAccumulator(str(tmp_path / "run/tensorboard")).Reload()
    assert (set(board.Tags()["scalars"]), board.Tags()["images"]) == ({"loss", "validation PSNR"}, ["validation"])
    assert {"model.safetensors", "samples.png"} < {path.name for path in (tmp_path / "run").iterdir()}


def test_a_run_that_stops_early_follows_the_whole_schedule(tiny, scenes, tmp_path):
    early = tmp_path / "early.toml"
    early.write_text(tiny.read_text().replace("checkpoint_every", "stop_at = 5\ncheckpoint_every"))
    assert train(early, scenes, tmp_path / "parts") == 0
    assert step_of(tmp_path / "parts") == 5
    for out in ("parts", "whole"):
        assert train(tiny, scenes, tmp_path / out) == 0
    assert same_model(tmp_path / "parts", tmp_path / "whole")


def test_a_resume_after_a_kill_gives_the_same_model(tiny, scenes, tmp_path):
    command = [sys.executable, "-m", "flaretrain", tiny, "--scenes", scenes, "--steps", "40", "--events", "--out"]
    subprocess.run([*command, tmp_path / "whole"], check=True, capture_output=True)
    with subprocess.Popen([*command, tmp_path / "killed"], stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if json.loads(line)["step"] >= 6)
        process.kill()
    assert 6 <= step_of(tmp_path / "killed") < 40
    subprocess.run([*command, tmp_path / "killed", "--workers", "1"], check=True, capture_output=True)
    assert same_model(tmp_path / "whole", tmp_path / "killed")


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_ctrl_c_reaches_the_workers_too_and_a_checkpoint_is_saved(tiny, scenes, tmp_path):
    tiny.write_text(tiny.read_text().replace("checkpoint_every = 2", "checkpoint_every = 100_000"))
    command = [sys.executable, "-m", "flaretrain", tiny, "--scenes", scenes, "--steps", "100000", "--events"]
    command += ["--workers", "1", "--out", tmp_path / "run"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True) as process:
        process.stdout.readline()
        for kind in (signal.SIGINT, signal.SIGTERM):
            os.killpg(process.pid, kind)
        errors = process.communicate(timeout=200)[1]
    assert (process.returncode, errors) == (0, b"")
    assert 1 <= step_of(tmp_path / "run") < 100_000


def test_a_worker_lost_to_ctrl_c_ends_the_batches_and_any_other_loss_is_an_error():
    def loader():
        yield 1
        raise RuntimeError("DataLoader worker exited unexpectedly")

    assert list(from_workers(loader(), 0, [signal.SIGINT])) == [1]
    with pytest.raises(RuntimeError):
        list(from_workers(loader(), 0, []))


def test_a_run_replaces_only_its_own_files(tiny, scenes, tmp_path, capsys):
    own, other = tmp_path / "own", tmp_path / "other"
    assert train(tiny, scenes, own, "--steps", 1) == train(tiny, scenes, other, "--steps", 2) == 0
    save(other / "samples.png", texture(20, 30))
    cases = [(name, resumed, False) for name in ("model.safetensors", "samples.png") for resumed in (False, True)]
    cases += [(name, True, True) for name in ("model.safetensors", "samples.png", "checkpoint.pt")]
    for number, (name, resumed, link) in enumerate(cases):
        out = tmp_path / str(number)
        shutil.copytree(own, out) if resumed else out.mkdir()
        (out / name).unlink(missing_ok=True)
        (out / name).symlink_to(own / name) if link else shutil.copy(other / name, out)
        before = {path: path.lstat()[:7] for path in out.rglob("*")}
        assert train(tiny, scenes, out) == 1
        assert f"{name} {'is a link' if link else 'was not made by this run'}" in capsys.readouterr().err
        assert {path: path.lstat()[:7] for path in out.rglob("*")} == before


def test_a_run_that_died_between_its_checkpoint_and_its_model_goes_on(tiny, scenes, tmp_path, monkeypatch):
    train(tiny, scenes, tmp_path / "run", "--steps", 1)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(run_folder.RunFolder, "wrote", lambda *_: sys.exit())
        train(tiny, scenes, tmp_path / "run")
    assert (step_of(tmp_path / "run"), train(tiny, scenes, tmp_path / "run", "--steps", 3)) == (2, 0)


def test_a_model_put_there_during_the_run_stays_and_the_checkpoint_is_saved(tiny, scenes, tmp_path, monkeypatch):
    theirs = tmp_path / "run/model.safetensors"
    monkeypatch.setattr("flaretrain.loop.Reporter.step", lambda *_: theirs.write_bytes(b"theirs"))
    assert train(tiny, scenes, theirs.parent) == 1
    assert (theirs.read_bytes(), step_of(theirs.parent)) == (b"theirs", 2)


def test_minutes_stop_a_run_that_then_goes_on(tiny, scenes, tmp_path):
    train(tiny, scenes, tmp_path / "run", "--minutes", 0.001, "--steps", 10**6)
    stopped = step_of(tmp_path / "run")
    train(tiny, scenes, tmp_path / "run", "--steps", stopped + 3)
    assert step_of(tmp_path / "run") == stopped + 3 < 100


@pytest.mark.skipif(sys.platform != "linux", reason="torchrun is for Linux")
def test_two_processes_train_one_model(tiny, scenes, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--master-addr=127.0.0.1"]
    arguments = [f"--master-port={port}", "-m", "flaretrain", tiny, "--scenes", scenes, "--device", "cpu"]
    done = subprocess.run(
        [*torchrun, *arguments, "--out", tmp_path / "two"], capture_output=True, text=True, timeout=200
    )
    assert (done.returncode, done.stdout.count("step 12 of 12")) == (0, 1), done.stderr
    tiny.write_text(tiny.read_text().replace("batch = 2", "batch = 1"))
    train(tiny, scenes, tmp_path / "first alone")
    assert not same_model(tmp_path / "two", tmp_path / "first alone")  # the second process's pairs counted


def test_a_checkpoint_is_not_continued_with_another_recipe_nor_replaced_if_damaged(tiny, scenes, tmp_path, capsys):
    train(tiny, scenes, tmp_path / "run", "--steps", 1)
    tiny.write_text(tiny.read_text().replace("batch = 2", "batch = 4"))
    assert train(tiny, scenes, tmp_path / "run") == 1
    assert "another value of 'training.batch'" in capsys.readouterr().err
    (tmp_path / "run/checkpoint.pt").write_bytes(b"broken")
    assert train(tiny, scenes, tmp_path / "run") == 1
    assert "checkpoint is damaged" in capsys.readouterr().err
    assert (tmp_path / "run/checkpoint.pt").read_bytes() == b"broken"


@pytest.mark.parametrize("name", ["paper-unet", "paper-can"])
def test_without_vgg_weights_a_paper_recipe_stops_with_instructions(scenes, tmp_path, capsys, name):
    assert train(name, scenes, tmp_path / "run") == 1
    assert "--vgg-weights" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_the_shipped_model_is_never_replaced(scenes, capsys):
    assert train("fine-tune", scenes, RESOURCES, "--steps", 1) == 1
    assert "would replace" in capsys.readouterr().err


def test_a_missing_folder_or_recipe_is_named(tiny, tmp_path, capsys):
    assert [train(tiny, tmp_path / "nowhere", tmp_path / "run"), train("best", tmp_path, tmp_path / "run")] == [1, 2]
    errors = capsys.readouterr().err
    assert "nowhere: " in errors
    assert NOT_FOUND in errors
    assert "'best' is neither a file nor a shipped recipe" in errors


def test_a_run_carries_on_from_the_model_named_by_base(tiny, scenes, tmp_path, capsys):
    first, second = tmp_path / "first", tmp_path / "second"
    assert train(tiny, scenes, first) == 0
    ended = re.search(r"([\d.]+) now", capsys.readouterr().out)[1]
    assert train(tiny, scenes, second, "--base", first / "model.safetensors", "--steps", 1) == 0
    assert f"{ended} at the start" in capsys.readouterr().out
    assert train(tiny, scenes, first, "--base", first / "model.safetensors") == 1
    assert "would replace" in capsys.readouterr().err


def test_taking_the_checkpoint_away_starts_a_run_anew(tiny, scenes, tmp_path):
    train(tiny, scenes, tmp_path / "run", "--steps", 2)
    (tmp_path / "run/checkpoint.pt").unlink()
    assert train(tiny, scenes, tmp_path / "run", "--steps", 1) == 0
    assert torch.load(tmp_path / "run/checkpoint.pt")["step"] == 1
