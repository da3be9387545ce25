import cv2
import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from tests.shaded import landscape, shaded_light, shot, sun_flare
from tests.support import difference, load, save

SCENE = landscape()
GHOST = 0.65, 0.7
BEHIND_THE_GHOST = shot(SCENE)[178:181, 248:251].mean((0, 1))


@pytest.fixture
def frames(tmp_path):
    lights = SCENE + sum(sun_flare().values()), shaded_light(SCENE)
    return [save(tmp_path / "shoot" / f"{number}.png", shot(light)) for number, light in enumerate(lights)]


def merged(user):
    user.until(lambda: user.workspace.merging.merged)
    user.trigger("result")
    return np.abs(user.seen_at(*GHOST) - BEHIND_THE_GHOST).max() < 10


def drop(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(user.window, kind(QPointF(300, 300), *rest))


def test_two_selected_photos_merge_in_either_order_and_the_shade_is_mended(user, frames, tmp_path):
    originals = [frame.read_bytes() for frame in frames]
    user.open(*reversed(frames))
    user.press("Ctrl+A", "Ctrl+M")
    assert merged(user)
    assert user.shoot.in_hand == frames[0]
    user.click(user.panel.merge.mend)
    user.drag(user.canvas, user.at(0.8, 0.5), user.at(0.9, 0.5))
    user.settle()
    assert [stroke.amount for stroke in user.shoot.edit.shaded.strokes] == [1]
    assert len(user.workspace.previewer.frame.shade.outlines) == 2
    user.export(tmp_path / "out")
    assert difference(load(next((tmp_path / "out").glob("0*"))), shot(SCENE))[150:-10, 20:-20].mean() < 2.5
    assert [frame.read_bytes() for frame in frames] == originals
    user.press("Ctrl+Z", "Ctrl+Z")
    user.settle()
    assert user.shoot.edit.shaded is None
    assert user.workspace.view.options.tool == "look"


def test_the_merge_is_offered_and_a_missing_frame_is_named(launch, frames, tmp_path):
    user = launch()
    user.open(frames[0].parent)
    user.until(user.editor.merge_banner.isVisible)
    user.editor.merge_banner.offer.click()
    assert merged(user)
    user.window.close()
    away = frames[1].rename(tmp_path / "away.png")
    user = launch()
    user.open(frames[0])
    user.until(user.editor.merge_banner.isVisible)
    assert "1.png is missing" in user.editor.merge_banner.text.text()
    assert user.workspace.previewer.frame is not None
    away.rename(frames[0].with_name("renamed.png"))
    user.editor.merge_banner.offer.click()
    assert merged(user)


def test_a_dropped_photo_is_merged_if_it_is_the_other_frame_and_else_opened(user, frames, flared):
    user.open(frames[1])
    drop(user, frames[0])
    assert merged(user)
    drop(user, flared)
    user.until(lambda: user.shoot.paths == [flared])


def test_a_refusal_names_its_cause_and_leaves_the_edit(user, frames, tmp_path):
    user.open(frames[0], save(tmp_path / "small.png", cv2.resize(load(frames[1]), (300, 200))))
    user.press("Ctrl+A", "Ctrl+M")
    user.until(user.window.banner.isVisible)
    assert "small.png is 300 x 200" in user.window.banner.text.text()
    assert user.shoot.edit.shaded is None
