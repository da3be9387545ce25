import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from flareapp.edit.edit import Edit
from tests.support import SAMPLE_LAMP, difference, flared_pixels, load, load_edit, save

HAZE = (0.45, 0.15)  # on a streak in the sample


@pytest.fixture
def large(tmp_path):
    return save(tmp_path / "large.png", flared_pixels(1800))


def test_the_100_percent_view_equals_the_export(user, large, tmp_path):
    user.open(large)
    user.wait_for_ghosts()
    user.press("B")
    user.drag(user.canvas, user.at(0.2, 0.2), user.at(0.3, 0.3))
    user.press("H")
    user.click(user.canvas, user.at(0.4, 0.4))
    user.settle()
    user.press("V", "R")
    QTest.mouseDClick(user.canvas, Qt.MouseButton.LeftButton, pos=user.at(*SAMPLE_LAMP))
    QTest.mouseRelease(user.canvas, Qt.MouseButton.LeftButton)
    user.export(tmp_path / "out")
    screen, (left, top, width, height) = user.screen(), user.workspace.viewport.visible()
    left, top, width, height = left + 1, top + 1, width - 2, height - 2  # the outermost may be just out of sight
    corner = user.at(left / 1800, top / 1200)
    assert width > 900
    assert height > 500
    assert left > 0
    assert len(user.shoot.edit.marks) == 1
    seen = screen[corner.y() : corner.y() + height, corner.x() : corner.x() + width]
    assert np.array_equal(seen, load(tmp_path / "out/large-clean.png")[top : top + height, left : left + width])


def test_zoom_about_the_cursor_pan_and_fit(user, large):
    user.open(large)
    viewport, point = user.workspace.viewport, user.at(0.7, 0.4)
    user.scroll(point, 2)
    user.scroll(point, 2)
    assert viewport.zoom == 1  # it stops there on the way in
    assert (user.at(0.7, 0.4) - point).manhattanLength() <= 4
    user.drag(user.canvas, point, point + QPoint(60, -30))
    assert (user.at(0.7, 0.4) - point - QPoint(60, -30)).manhattanLength() <= 4
    left = viewport.visible()[0]
    user.press("Shift+Left")
    assert viewport.visible()[0] < left
    user.press("Ctrl+0")
    assert viewport.visible() == (0, 0, 1800, 1200)


def test_split_side_by_side_and_the_held_key(user, flared):
    user.open(flared)
    before = user.seen_at(*HAZE)
    user.drag(user.canvas, user.at(0.5, 0.8), user.at(0.1, 0.8))
    after = user.seen_at(*HAZE)
    assert after.mean() < before.mean() - 10
    QTest.keyPress(user.canvas, Qt.Key.Key_Backslash)
    assert np.array_equal(user.seen_at(*HAZE), before)
    QTest.keyRelease(user.canvas, Qt.Key.Key_Backslash)
    assert np.array_equal(user.seen_at(*HAZE), after)
    user.press("Shift+Y")
    user.press("0")
    user.scroll(QPoint(150, 300), 5)
    screen, width = user.screen(), user.workspace.viewport.pane[0]
    assert not user.workspace.viewport.fitted
    assert np.array_equal(screen[200:, 8 : 8 + width], screen[200:, 16 + width : 16 + 2 * width])


def test_the_flare_layer_the_mask_and_the_histogram(user, flared):
    user.open(flared)
    cleaned = user.workspace.previewer.frame.histogram
    user.press("F")
    flare = user.seen_at(*HAZE)
    assert flare.mean() > user.seen_at(0.95, 0.1).mean() + 20
    user.slide(user.editor.layer_bar.boost, 0.6)
    assert user.seen_at(*HAZE).mean() > flare.mean() + 20
    user.editor.layer_bar.boost.number.setValue(0)
    whole = user.seen_at(*HAZE).mean()
    parts = [user.trigger(f"{name}_layer") or user.seen_at(*HAZE).mean() for name in ("haze", "rays", "ghosts")]
    assert len(set(parts)) == 3
    assert max(parts) < whole
    user.press("M")
    (red, green, _), elsewhere = user.seen_at(*SAMPLE_LAMP), user.seen_at(0.9, 0.1)
    assert red > green + 100 > elsewhere[0] + 100
    user.press("M")
    user.press("0")
    user.settle()
    assert (user.workspace.previewer.frame.histogram @ np.arange(256) > cleaned @ np.arange(256)).all()


def test_lights_are_outlined_and_clicked_off_on_and_added(user, flared):
    user.open(flared)
    plain = user.screen()
    user.panel.rarer.outlines.click()
    assert difference(user.screen(), plain).max() > 50
    user.press("L", "M")
    reds = []
    for place in (SAMPLE_LAMP, SAMPLE_LAMP, (0.8, 0.15)):
        user.settle()
        user.click(user.canvas, user.at(*place))
        red, green, _ = user.seen_at(*place)
        reds.append(int(red) - int(green))
    assert reds[0] <= 80 < min(reds[1:])
    user.panel.rarer.paper.click()
    assert user.shoot.edit.blend == "paper"
    assert not user.panel.sliders["glow"].isEnabled()


def test_a_brush_stroke_is_one_step_to_undo_and_redo(user, flared):
    user.open(flared)
    original = user.seen_at(*HAZE)
    user.press("K", "]", "]")
    cleaned = user.seen_at(*HAZE)
    user.drag(user.canvas, user.at(0.4, 0.15), user.at(0.65, 0.15))
    assert user.shoot.edit.strokes[0].radius > 0.07
    user.workspace.marks.select(None)
    assert user.seen_at(*HAZE) == pytest.approx(original, abs=2)
    user.press("Ctrl+Z")
    assert (user.shoot.edit, user.seen_at(*HAZE).tolist()) == (Edit(), cleaned.tolist())
    user.press("Ctrl+Shift+Z")
    user.click(user.canvas, user.at(*HAZE), Qt.KeyboardModifier.AltModifier)
    QTest.mouseMove(user.canvas, user.canvas.point_of(0.9, 0.9).toPoint())
    user.workspace.marks.select(None)
    assert len(user.shoot.edit.strokes) == 2
    assert user.seen_at(*HAZE).mean() < cleaned.mean()


def test_sliders_work_by_keyboard_and_reset_can_be_undone(user, flared):
    user.open(flared)
    user.slide(user.panel.sliders["glow"], 0.8)
    user.panel.sliders["rays"].track.setFocus()
    user.press("Left", "Left")
    edited = user.shoot.edit
    assert 0.9 < edited.rays < 1
    assert edited.glow > 0.7
    user.press("Ctrl+R")
    assert (user.shoot.edit, user.panel.sliders["glow"].number.value()) == (Edit(), 0)
    user.press("Ctrl+Z")
    assert user.shoot.edit == edited
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert user.shoot.edit == Edit()


def test_edits_save_themselves_and_come_back(launch, flared):
    first = launch()
    first.open(flared)
    first.slide(first.panel.sliders["glow"], 0.8)
    first.settle()
    assert load_edit(flared) == first.shoot.edit != Edit()
    first.slide(first.panel.sliders["rays"], 0.2, release=False)  # closed in the middle of a gesture
    first.window.close()
    QTest.mouseRelease(first.canvas, Qt.MouseButton.LeftButton)
    second = launch()
    second.open(flared)
    assert second.shoot.edit == first.shoot.edit
    assert second.panel.sliders["rays"].number.value() < 50


def test_a_newer_edits_file_is_reported_and_left(user, flared):
    (file := flared.with_name("flared.png.flareapp.json")).write_text('{"version": 99}')
    user.open(flared)
    assert "newer Flareapp" in user.editor.banner.text.text()
    user.slide(user.panel.sliders["glow"], 0.8)
    user.settle()
    assert (file.read_text(), load_edit(flared)) == ('{"version": 99}', user.shoot.edit)
