from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog

from flareapp.optics.designs import design
from flareapp.optics.presets import load_preset, preset_from_text
from tests.optics.zemax_files import zemax_text
from tests.support import save, texture


@pytest.fixture
def page(user):
    user.press("F6")
    refined(user)
    return user.window.simulator


def refined(user):
    state = user.window.simulator.state
    return user.until(
        lambda: state.pictures and not state.pictures.draft and state.pictures.preset is state.preset and state.pictures
    )


def test_a_control_gives_a_draft_and_then_the_refined_flare(user, page):
    before, drafts = page.flare.image, []
    page.state.rendered.connect(lambda: drafts.append(page.state.pictures.draft))
    user.slide(page.controls.sliders["blades"], 0.4)
    user.click(page.controls.other_dirt)
    assert refined(user).flare != before
    assert drafts[0]
    assert not drafts[-1]
    assert page.state.preset.lens.blades == 6
    assert page.controls.pattern.value() == page.state.preset.lens.seed


def test_drawing_on_the_aperture_and_dragging_the_light_out(user, page):
    middle, before = page.aperture.rect().center(), page.aperture.image
    for pen in page.pens.values():
        user.click(pen)
        user.drag(page.aperture, middle - QPoint(90, 0), middle + QPoint(90, 0))
    *dust, scratch, smudge = page.state.preset.lens.marks
    assert {len(mark.points) for mark in dust} == {1}
    assert len(scratch.points) > 2
    assert smudge.ridges
    assert refined(user).aperture != before
    user.click(page.wipe)
    user.drag(page.flare, page.flare.rect().center(), QPoint(-60, page.flare.height() // 2))
    assert page.state.preset.light.x < -0.55
    assert refined(user).aperture == before


def test_a_stroke_a_wipe_a_slider_and_a_preset_are_each_one_undo(user, flared):
    user.open(flared)
    user.shoot.commit(glow=0.5)
    user.press("F6")
    page = user.window.simulator
    user.until(lambda: page.state.pictures)
    middle, presets = page.aperture.rect().center(), [page.state.preset]
    for gesture in (
        lambda: user.drag(page.aperture, middle - QPoint(90, 0), middle + QPoint(90, 0)),
        lambda: user.click(page.wipe),
        lambda: user.slide(page.controls.sliders["dust"], 0.8),
        lambda: QTest.keyClicks(page.controls.presets.names, "Cl"),
    ):
        gesture()
        presets.append(page.state.preset)
    assert [len(preset.lens.marks) for preset in presets] == [0, 1, 0, 0, 0]
    for earlier in reversed(presets[:-1]):
        user.press("Ctrl+Z")
        assert page.state.preset == earlier
    assert not page.undo.isEnabled()
    assert page.controls.presets.names.currentText() == "Phone"
    assert not page.controls.presets.changed.text()
    user.press("Ctrl+Z", "Ctrl+Shift+Z")
    assert "changed" in page.controls.presets.changed.text()
    assert (page.state.preset, user.shoot.edit.glow) == (presets[1], 0.5)
    user.press("F7", "Ctrl+Z", "F5", "Ctrl+Z")
    assert (page.state.preset, user.shoot.edit.glow) == (presets[1], 0)


def test_presets_aperture_images_and_exports(user, page, tmp_path, monkeypatch):
    slit = save(tmp_path / "slit.png", np.pad(np.full((40, 6), 255, np.uint8), ((0, 0), (17, 17))))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(slit), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "one.png"), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "set"))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Slit", True))
    QTest.keyClicks(page.controls.presets.names, "Cl")
    assert page.state.preset == load_preset("clean")
    user.click(page.load)
    user.until(lambda: page.state.preset.lens.picture)
    user.click(page.controls.presets.save)
    assert (load_preset("Slit"), page.controls.presets.names.currentText()) == (page.state.preset, "Slit")
    user.click(page.controls.other_dirt)
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().reject())
    user.click(page.controls.presets.save)
    assert load_preset("Slit") != page.state.preset  # it asked first
    user.click(page.controls.export)
    user.until(page.controls.export_set.isEnabled)
    assert imagecodecs.imread(tmp_path / "one.png").dtype == np.uint16
    page.controls.count.setValue(1000)
    user.click(page.controls.export_set)
    user.until(lambda: len(list(tmp_path.glob("set/*.png"))) >= 2)
    user.click(page.controls.progress.cancel)
    user.until(page.controls.export_set.isEnabled)
    assert all(imagecodecs.imread(path).shape == (768, 768, 3) for path in (tmp_path / "set").iterdir())
    assert len(list((tmp_path / "set").iterdir())) < 1000


def test_a_lens_is_chosen_or_opened_and_stopped_down(user, page, tmp_path, monkeypatch):
    panel, before, failures = page.controls.lens, page.flare.image, []
    for _ in range(2):
        QTest.keyClick(panel.lenses, Qt.Key.Key_Up)
    assert page.state.preset.lens.prescription == design("double-gauss")
    assert panel.figures.text() == "50.4 mm f/2.0, 7 pieces of glass"
    wide_open = panel.drawing.grab().toImage()
    user.slide(panel.aperture, 0.7)
    assert page.state.preset.lens.f_number == pytest.approx(16, abs=1)
    assert panel.drawing.grab().toImage() != wide_open
    assert refined(user).flare != before
    path = tmp_path / "mine.zmx"
    path.write_text(zemax_text(replace(design("wide-angle"), name="Mine")), "utf-16")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    user.click(panel.open)
    user.until(lambda: panel.lenses.currentText() == "Mine")
    user.workspace.failed.connect(failures.append)
    path.write_text("Dear diary")
    user.click(panel.open)
    assert "not a Zemax text file" in user.until(lambda: failures)[0]
    assert panel.lenses.currentText() == "Mine"
    user.click(page.undo)
    assert panel.lenses.currentText() == "Double Gauss"


def test_the_lens_goes_whole_into_the_photos_edit_as_one_undo(user, page, flared):
    assert not page.controls.use.isEnabled()
    user.press("F5")
    user.open(flared)
    before = user.shoot.edit
    user.press("F6")
    user.drag(page.aperture, page.aperture.rect().center(), page.aperture.rect().center() + QPoint(90, 0))
    user.tick(page.controls.with_ghosts)
    user.click(page.controls.use)
    assert user.shoot.edit.sunstar == 1
    assert user.shoot.edit.star.with_ghosts
    assert page.state.preset.lens.marks
    assert preset_from_text(user.shoot.edit.star.lens) == page.state.preset
    user.press("F5", "Ctrl+Z")
    assert user.shoot.edit == before


def test_the_flare_is_laid_over_the_photo_and_removed_again(user, tmp_path):
    user.open(save(tmp_path / "scene.png", ((texture(200, 300) / 255) ** 4 * 400).astype(np.uint8)))
    user.press("F6")
    page = user.window.simulator
    user.tick(page.over_photo)
    assert user.until(lambda: page.state.pictures and page.state.pictures.removed) > 0.1
    assert "of the flare is gone" in page.score.text()
    assert page.cleaned.isVisible()
    assert page.cleaned.image.width() == 300


def test_a_letter_typed_at_the_choice_of_lens_picks_a_lens(user, page):
    page.controls.lens.lenses.setFocus()
    user.press("D")
    assert page.isVisible()
    assert page.state.preset.lens.prescription == design("double-gauss")


def test_the_wheel_changes_no_control_in_a_panel(user, page):
    controls, before = page.controls, page.state.preset
    for widget in (controls.presets.names, controls.lens.lenses, controls.pattern, controls.sliders["dust"].number):
        user.scroll(widget.rect().center(), 1, widget)
    assert page.state.preset is before


def test_the_panel_scrolls_to_a_sunstar_that_is_brought_over(user, tmp_path):
    user.window.resize(1280, 600)
    user.open(save(tmp_path / "a.png", texture(96, 128)))
    user.press("F6")
    user.click(user.window.simulator.controls.use)
    user.until(lambda: not user.panel.sunstar.switch.visibleRegion().isEmpty())
