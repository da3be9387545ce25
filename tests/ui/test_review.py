import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from flareapp.edit.edit import Edit
from flareapp.flare.ghosts import Ghosts
from flareapp.flare.verdict import Verdict
from flareapp.ui.state import scanner
from flareapp.ui.state.survey import Standing
from tests.erasing import box
from tests.support import flared_pixels, load_edit, save

GREY = np.full((60, 90, 3), 90, np.uint8)


def review(user, *paths):
    user.open(*paths)
    user.until(lambda: not user.workspace.survey.pending)
    user.press("G")
    return user.window.review.grid


def test_doubtful_photos_come_first_and_say_why(user, scanner_with, tmp_path):
    dashed = Ghosts((90, 60), doubtful=(box(0.1, 0.1, 0.2, 0.2),))
    verdicts = [None, *(Verdict(*each) for each in ((1, 0.02, Ghosts()), (1, 0.2, Ghosts()), (1, 0, dashed)))]
    verdicts.append(Verdict(0.5, 0.01, Ghosts()))
    scanner_with(lambda path: scanner.Sighting(verdicts[int(path.stem)]))
    grid = review(user, *(save(tmp_path / f"{number}.png", GREY) for number in range(5)))
    shown = {int(path.stem): user.workspace.survey.of(path).doubt for path in grid.paths}
    reasons = {4: "Only a part is removed", 3: "Dashed ghosts wait", 2: "A large change", 1: "", 0: ""}
    assert list(shown.items()) == list(reasons.items())
    assert user.shoot.document.path.stem == "4"
    user.until(lambda: user.workspace.survey.of(user.shoot.document.path).opened)  # and found to have no flare
    user.workspace.order.choose()
    assert user.shoot.position == 0
    assert not Standing(verdicts[2], in_effect=Edit(haze=0, rays=0)).doubt


def test_one_key_leaves_a_photo_as_it_was_and_its_tile_follows(user, scanner_with, shared_model, tmp_path):
    scanner_with(lambda path: scanner.look_at(path, shared_model))
    plain, flared = save(tmp_path / "0.png", GREY), save(tmp_path / "1.png", flared_pixels())
    (broken := tmp_path / "2.png").write_bytes(b"no photo")
    comparisons = review(user, plain, flared, broken).comparisons

    def is_changed():
        user.until(lambda: not user.workspace.gestures.pending and comparisons.is_current(flared))
        return comparisons.of(flared).before != comparisons.of(flared).after

    assert is_changed()
    user.press("0")
    assert not is_changed()
    user.press("Right", "2")  # before that photo has opened
    user.until(lambda: not user.workspace.gestures.pending)
    user.settle()
    assert [load_edit(path) for path in (flared, plain)] == [Edit(haze=0, rays=0, ghosts=0), Edit(rays=0)]
    assert user.until(lambda: comparisons.of(broken)).after.isNull()
    QTest.keyClick(user.window.review.grid, Qt.Key.Key_Return)
    assert user.canvas.isVisible()
