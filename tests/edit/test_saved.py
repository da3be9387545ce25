import errno
import json
import os
import shutil
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.core.errors import FlareappError
from flareapp.edit import saved
from flareapp.edit.edit import Edit, LightChoice, Spot, Stroke
from flareapp.edit.history import History
from flareapp.edit.saved import save_edit
from tests.support import load_edit, save, texture

UNIT = st.floats(0, 1)
EDITS = st.builds(
    Edit,
    strength=st.floats(0, 2),
    glow=UNIT,
    blend=st.sampled_from(["each", "paper"]),
    lights=st.tuples(st.builds(LightChoice, UNIT, UNIT, st.booleans())),
    strokes=st.tuples(st.builds(Stroke, st.lists(st.tuples(UNIT, UNIT), max_size=4).map(tuple))),
    spots=st.tuples(st.builds(Spot, UNIT, UNIT)),
)


@given(EDITS)
def test_an_edit_comes_back_whole(tmp_path_factory, edit):
    photo = tmp_path_factory.getbasetemp() / "a.jpg"
    save_edit(photo, edit)
    assert load_edit(photo) == edit


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "damaged"),
        ("[]", "expected keys"),
        ('{"version": 99, "new": 1}', "newer"),
        ('{"strength": 9}', "'strength'"),
    ],
)
def test_a_damaged_or_newer_file_is_reported_and_left(tmp_path, content, cause):
    photo, file = tmp_path / "a.jpg", tmp_path / "a.jpg.flareapp.json"
    file.write_text(content)
    with pytest.raises(FlareappError, match=cause):
        load_edit(photo)
    save_edit(photo, Edit(strength=0.5))
    assert file.read_text() == content
    assert load_edit(photo).strength == 0.5


def test_a_read_only_folder_sends_edits_to_the_users_data(tmp_path, home, monkeypatch):
    write = saved.write_bytes

    def refuse(path, data):
        if path.parent == tmp_path:
            raise OSError(errno.EROFS, "Read-only file system")
        write(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(saved, "write_bytes", refuse)
        save_edit(tmp_path / "a.jpg", Edit(feather=4))
    assert (load_edit(tmp_path / "a.jpg").feather, list(tmp_path.iterdir())) == (4, [])
    save_edit(tmp_path / "a.jpg", Edit(feather=5))  # writable again: one copy remains, beside the photo
    assert (load_edit(tmp_path / "a.jpg").feather, list(home.rglob("*.json"))) == (5, [])


@pytest.fixture
def photos(tmp_path):
    return [save(tmp_path / f"{name}.jpg", texture(16, 16, seed)) for seed, name in enumerate("ab")]


@pytest.fixture(params=["beside", "in the data folder"])
def anywhere(request, tmp_path, monkeypatch):
    write = saved.write_bytes

    def refuse(path, data):
        if path.parent == tmp_path and request.param != "beside":
            raise OSError(errno.EROFS, "Read-only file system")
        write(path, data)

    monkeypatch.setattr(saved, "write_bytes", refuse)


def test_an_edit_follows_its_photo_and_not_its_name(photos, anywhere, tmp_path, home):
    first, second = photos
    save_edit(first, Edit(glow=0.1))
    renamed = first.rename(tmp_path / "c.jpg")
    second.rename(first)
    assert (load_edit(renamed), load_edit(first)) == (Edit(glow=0.1), Edit())
    save_edit(first, Edit(glow=0.2))
    assert (load_edit(renamed).glow, load_edit(first).glow) == (0.1, 0.2)
    save_edit(renamed, Edit(glow=0.3))
    assert len([*tmp_path.glob("*.json"), *home.rglob("*.json")]) == 2
    assert (load_edit(renamed.rename(second)).glow, load_edit(first.rename(renamed)).glow) == (0.3, 0.2)


def test_two_photos_may_swap_names(photos, anywhere, tmp_path):
    first, second = photos
    save_edit(first, Edit(glow=0.1))
    save_edit(second, Edit(glow=0.2))
    aside = first.rename(tmp_path / "aside")
    second.rename(first)
    aside.rename(second)
    save_edit(first, Edit(glow=load_edit(first).glow, insist=True))
    assert (load_edit(first), load_edit(second)) == (Edit(glow=0.2, insist=True), Edit(glow=0.1))


def test_a_copy_has_an_edit_of_its_own(photos, anywhere, tmp_path):
    save_edit(photos[0], Edit(glow=0.1))
    copy = shutil.copyfile(photos[0], tmp_path / "copy.jpg")
    assert load_edit(copy) == Edit()
    save_edit(copy, Edit(glow=0.2))
    assert (load_edit(photos[0]).glow, load_edit(copy).glow) == (0.1, 0.2)


def test_an_edit_stored_by_name_learns_its_photo_when_saved(photos, tmp_path):
    (file := tmp_path / "a.jpg.flareapp.json").write_text('{"version": 1, "glow": 0.5}')
    save_edit(photos[0], load_edit(photos[0]))
    assert (json.loads(file.read_text())["version"], list(tmp_path.glob("*.json"))) == (3, [file])
    assert (load_edit(photos[0].rename(tmp_path / "c.jpg")).glow, load_edit(photos[1].rename(photos[0])).glow) == (
        0.5,
        0,
    )


@pytest.mark.parametrize("kind", ["link", "dead link", "foreign", "folder"])
def test_saving_changes_no_other_file(photos, tmp_path, kind):
    file, theirs = tmp_path / "a.jpg.flareapp.json", tmp_path / "theirs.json"
    theirs.write_text('{"glow": 0.5}')
    if "link" in kind:
        file.symlink_to(theirs if kind == "link" else tmp_path / "nowhere")
    elif kind == "foreign":
        file.write_text('{"shopping": ["film"]}')
    else:
        file.mkdir()
    before = file.lstat()
    for glow in (0.1, 0.2):
        save_edit(photos[0], Edit(glow=glow))
        assert load_edit(photos[0]).glow == glow
    assert (file.lstat()[:7], theirs.read_text()) == (before[:7], '{"glow": 0.5}')
    assert not (tmp_path / "nowhere").exists()


def test_history_has_one_step_for_each_gesture():
    history = History(Edit())
    for strength in (0.9, 0.8, 0.7):
        history.current = Edit(strength=strength)
    assert history.commit()
    assert not history.commit()
    history.move(-1)
    assert history.current == Edit()
    assert not history.can_undo
    assert history.can_redo
    history.current = Edit(glow=1)
    history.commit()
    assert not history.can_redo


@pytest.fixture
def full(monkeypatch):
    """The folders in the returned set are on a full disk."""
    folders, write = set(), saved.write_bytes

    def refuse(path, data):
        if folders & set(path.parents):
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(saved, "write_bytes", refuse)
    return folders


@pytest.mark.parametrize("clock_ahead", [0, 3600])
def test_the_file_beside_the_photo_outlasts_a_full_disk(photos, tmp_path, home, full, clock_ahead):
    save_edit(photos[0], Edit(glow=0.1))
    before = (beside := tmp_path / "a.jpg.flareapp.json").read_bytes()
    os.utime(beside, (time.time() + clock_ahead,) * 2)
    full.add(tmp_path)
    assert "No space left" in save_edit(photos[0], Edit(glow=0.2))
    assert beside.read_bytes() == before
    assert load_edit(photos[0]).glow == 0.2
    full.clear()
    assert save_edit(photos[0], Edit(glow=0.3)) == ""
    assert not list(home.rglob("*.json"))


def test_an_edit_too_large_to_be_read_again_does_not_replace_the_saved_one(photos):
    save_edit(photos[0], Edit(glow=0.1))
    with pytest.raises(FlareappError, match="more than 20,000"):
        save_edit(photos[0], Edit(lights=(LightChoice(),) * 20_001))
    assert load_edit(photos[0]).glow == 0.1


@pytest.mark.parametrize(
    "value", ['"' + "x" * 10**6 + '"', "9" * 5000, "[" * 5000, str([[0.5, 0.5]] * 800_000)], ids=len
)
def test_a_huge_value_gets_a_short_message(photos, tmp_path, value):
    (tmp_path / "a.jpg.flareapp.json").write_text('{"strokes": [{"points": ' + value + "}]}")
    with pytest.raises(FlareappError) as caught:
        load_edit(photos[0])
    assert len(str(caught.value)) < len(str(tmp_path)) + 200
