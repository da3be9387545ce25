import errno

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit import saved
from flareapp.edit.edit import Edit, LightChoice, Spot, Stroke
from flareapp.edit.history import History
from flareapp.edit.saved import load_edit, save_edit
from flareapp.errors import FlareappError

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
        ('{"version": 2, "new": 1}', "newer"),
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


def test_history_has_one_step_for_each_gesture():
    history = History(Edit())
    for strength in (0.9, 0.8, 0.7):
        history.current = Edit(strength=strength)
    assert [history.commit(), history.commit()] == [True, False]
    history.move(-1)
    assert (history.current, history.can_undo, history.can_redo) == (Edit(), False, True)
    history.current = Edit(glow=1)
    history.commit()
    assert not history.can_redo
