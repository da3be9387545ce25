import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog, QToolButton

from flareapp.edit.edit import Edit, Spot, Star, Stroke, veil_strokes_at
from flareapp.edit.saved import save_edit
from flareapp.photo import colour
from flareapp.ui.state.looks import LOOKS
from tests.erasing import box
from tests.support import ROOT, SAMPLE_LAMP, load_edit, save, texture, write_bayer_dng

P3 = colour.standard_space(colour.P3).icc


@pytest.fixture
def plain(tmp_path):
    return save(tmp_path / "plain.png", np.full((60, 90, 3), 90, np.uint8))


def test_brightness_shows_after_the_divider_and_the_original_before_it(user, plain):
    user.open(plain)
    user.panel.sliders["brightness"].number.setValue(1)
    assert [user.seen_at(x, 0.8).tolist() for x in (0.2, 0.8)] == [[90] * 3, [125] * 3]


def test_a_raw_has_one_set_of_sliders_which_show_what_it_stored(user, plain, tmp_path):
    raw = write_bayer_dng(tmp_path / "raw.dng", (texture(64, 96) / 255) ** 2.2 * 0.1)
    for photo in (raw, plain):
        save_edit(photo, Edit(exposure=3, brightness=0.5, warmth=0.4))
    user.open(raw, plain)
    brightness, temperature = (user.panel.sliders[name].number for name in ("brightness", "temperature"))
    assert (brightness.value(), temperature.value()) == (3.5, 0.4)
    brightness.setValue(2.5)
    assert user.shoot.edit == Edit(brightness=2, exposure=0.5, warmth=0.4)
    user.press("Right")
    user.settle()
    assert (brightness.value(), brightness.maximum(), temperature.value()) == (0.5, 2, 0)


def test_haze_goes_on_into_the_veil_and_is_saved_pasted_reset_and_undone_with_no_flare_found(user, plain, tmp_path):
    other = save(tmp_path / "other.png", texture(60, 90))
    user.open(plain, other)
    for name, value in {"haze": 160, "rays": 30, "shadows": 20, "brightness": 0.5}.items():
        user.panel.sliders[name].number.setValue(value)
    settings = Edit(veil=0.6, rays=0.3, shadows=0.2, brightness=0.5)
    assert user.shoot.edit == settings
    assert user.panel.flare.verdict.text() == "No flare was found."
    user.press("Ctrl+C", "Ctrl+A", "Ctrl+V", "Ctrl+R")
    assert user.shoot.edit == Edit()
    user.press("Ctrl+Z")
    user.panel.sliders["haze"].number.setValue(40)
    user.settle()
    assert load_edit(plain) == replace(settings, haze=0.4, veil=0)
    assert load_edit(other) == settings


def test_a_look_sets_the_three_sliders_and_is_lit_while_they_hold(user, plain):
    def lit():
        return [name for name in LOOKS if user.window.action_set.by_name[name].isChecked()]

    save_edit(plain, Edit(strength=0.5, veil=0.3, glow=0.2))
    user.open(plain)
    assert lit() == []
    assert user.panel.rarer.title.in_use
    assert user.panel.sliders["strength"].number.value() == 50
    user.press("2")
    assert user.shoot.edit == Edit(rays=0, glow=0.2)
    assert lit() == ["keep_sunstar"]
    user.press("3")
    assert [user.panel.sliders[name].number.value() for name in ("haze", "rays", "ghosts")] == [0, 0, 100]
    user.panel.sliders["haze"].number.setValue(10)
    assert lit() == []


def test_one_brush_paints_more_or_less_of_flare_and_haze_and_its_strokes_can_be_changed(user, plain):
    def amounts():
        return [
            [stroke.amount for stroke in each]
            for each in (user.shoot.edit.strokes, veil_strokes_at(user.shoot.edit, 0.5))
        ]

    user.open(plain)
    user.shoot.commit(veil=0.5)
    user.press("B")
    user.click(user.canvas, user.at(0.2, 0.2))
    user.click(user.canvas, user.at(0.8, 0.8), Qt.KeyboardModifier.AltModifier)
    assert amounts() == [[1.5, 0], [0.75, 0]]
    user.editor.options.sliders["amount"].number.setValue(40)
    user.click(user.canvas, user.at(0.5, 0.5))
    assert amounts() == [[1.5, 0.4, 0.4], [0.75, 0.2, 0.2]]
    user.panel.marks.list.setCurrentRow(0)
    user.press("Del")
    assert amounts() == [[0.4, 0.4], [0.2, 0.2]]


def test_stored_marks_spots_and_strokes_of_every_kind_are_listed_and_can_be_changed(user, plain):
    marks = box(0.1, 0.1, 0.3, 0.3), replace(box(0.6, 0.1, 0.8, 0.3), retouch=True)
    strokes = {"strokes": (Stroke(((0.2, 0.8),)),), "veil_strokes": (Stroke(((0.5, 0.8),), amount=0.6),)}
    save_edit(plain, Edit(heal_ghosts=False, marks=marks, spots=(Spot(0.8, 0.8, 0.05),), **strokes))
    user.open(plain)
    listed, tools = user.panel.marks.list, []
    texts = [listed.item(row).text() for row in range(listed.count())]
    assert texts == ["Spot 1", "Erase 2", "Heal 3", "Brush 4  ·  0%", "Brush 5  ·  160%"]
    for row in reversed(range(5)):
        listed.setCurrentRow(row)
        tools.append(user.workspace.view.options.tool)
        user.editor.options.sliders["feather"].number.setValue(30)
    edit = user.shoot.edit
    assert tools == ["brush", "brush", "heal", "erase", "heal"]
    assert [(mark.retouch, mark.feather) for mark in edit.marks] == [(False, 0.3), (True, 0.3), (True, 0.3)]
    assert [(each.amount, each.softness) for each in edit.strokes + edit.veil_strokes] == [(0, 0.3), (0.6, 0.3)]
    assert edit.spots == ()


@pytest.mark.parametrize("stored", ["1/photo.jpg", "2/veiled/photo.png", "2/retouched/photo.png"])
def test_an_edit_of_an_earlier_release_opens_whole_and_stays_as_it_is(user, tmp_path, stored):
    source = ROOT / "tests" / "stored" / f"{stored}.flareapp.json"
    file, photo = Path(shutil.copy(source, tmp_path)), tmp_path / Path(stored).name
    if (picture := source.with_name(photo.name)).exists():
        shutil.copy(picture, photo)
    else:
        save(photo, texture(60, 90))
    user.open(photo)
    user.wait_for_ghosts()
    edit = user.shoot.in_effect
    assert edit == load_edit(photo) != Edit()
    assert user.panel.marks.list.count() == len(edit.marks + edit.spots + edit.strokes + edit.veil_strokes)
    shown = [user.panel.sliders[name].number.value() / 100 for name in ("haze", "strength")]
    assert shown == pytest.approx([1 + edit.veil, edit.strength])
    assert file.read_bytes() == source.read_bytes()


def test_a_sunstar_is_added_shaped_put_on_clicked_lights_and_removed(user, flared):
    user.open(flared)
    section = user.panel.sunstar
    section.switch.click()
    for name, value in {"sunstar": 150, "length": 200, "blades": 7, "rotation": 30}.items():
        section.sliders[name].number.setValue(value)
    assert user.shoot.edit == Edit(sunstar=1.5, star=Star(2, 7, 30))
    user.press("Shift+L")
    user.settle()
    for place in (0.8, 0.2), (SAMPLE_LAMP[0] + 0.01, SAMPLE_LAMP[1]), (0.8, 0.2):
        user.click(user.canvas, user.at(*place))
    assert user.shoot.edit.star.places == (pytest.approx(SAMPLE_LAMP, abs=0.007),)
    section.switch.click()
    assert user.shoot.edit.sunstar == 0
    assert not section.sliders["blades"].isVisible()


def test_the_divider_makes_way_for_what_is_healed_on_its_before_side(user, tmp_path):
    pixels = np.full((200, 300, 3), 90, np.uint8)
    pixels[157:163, 72:78] = 200
    user.open(save(tmp_path / "dot.png", pixels))
    user.shoot.commit(strength=0.0, spots=(Spot(0.8, 0.8, 0.03),))
    assert (user.workspace.view.options.divider, user.seen_at(0.25, 0.8)[0]) == (0.5, 200)
    user.shoot.commit(spots=(Spot(0.25, 0.8, 0.03),))
    assert user.workspace.view.options.is_split
    assert user.seen_at(0.25, 0.8)[0] == 90


def test_a_click_in_its_ring_picks_the_light_that_flares(user, flared):
    user.open(flared)
    user.press("L")
    user.settle()
    (lamp,) = user.workspace.previewer.frame.shown_lights
    reach = round(lamp.radius * 600 * user.workspace.viewport.zoom) + 15
    user.click(user.canvas, user.at(*SAMPLE_LAMP) + QPoint(reach, 0))
    user.settle()
    assert [(each.flares, each.light.on) for each in user.workspace.previewer.frame.shown_lights] == [(True, False)]


def test_on_a_small_screen_every_option_is_whole_and_no_tool_moves_the_sliders(user, plain):
    user.window.resize(960, 540)
    user.open(plain)
    user.press("F")
    places = set()
    for key in "VEHBL":
        user.press(key)
        user.settle()
        places.add(tuple(each.mapTo(user.window, QPoint()) for each in (user.canvas, *user.panel.sliders.values())))
        shown = [each for each in user.editor.findChildren(QToolButton) if each.isVisible()]
        assert [each.text() for each in shown if each.width() < each.sizeHint().width()] == []
    assert len(places) == 1
    assert user.window.size().toTuple() == (960, 540)
    assert not user.panel.sliders["feather"].visibleRegion().isEmpty()


def test_rarer_controls_are_folded_at_first_and_a_fold_is_remembered(launch, plain):
    first = launch()
    first.open(plain)
    assert not first.panel.sliders["strength"].isVisible()
    first.unfold(first.panel.rarer)
    first.window.close()
    second = launch()
    second.open(plain)
    assert second.panel.sliders["strength"].isVisible()


def test_a_p3_photo_keeps_its_colours_on_a_p3_monitor_and_the_choice_is_kept(launch, tmp_path, monkeypatch):
    def colour_seen(user):
        user.until(lambda: not user.workspace.monitor.worker.busy)
        return user.seen_at(0.8, 0.8).tolist()

    def pick(user, index):
        user.window.menus["View"].aboutToShow.emit()
        user.window.menus["View"].actions()[-1].menu().actions()[index].trigger()

    green = save(tmp_path / "green.png", np.full((60, 90, 3), (20, 240, 30), np.uint8), icc_profile=P3)
    (profile := tmp_path / "p3.icc").write_bytes(P3)
    first = launch()
    first.open(green)
    assert colour_seen(first) == [0, 244, 0]
    first.workspace.monitor.set_system(P3)
    assert colour_seen(first) == [20, 240, 30]
    pick(first, 1)
    assert colour_seen(first) == [0, 244, 0]
    for file in (profile, green):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, file=file: (str(file), ""))
        pick(first, -1)
        assert colour_seen(first) == [20, 240, 30]
    assert first.window.banner.text.text() == f"{green} cannot be used for the monitor: it is not an ICC profile."
    first.window.close()
    profile.unlink()
    second = launch()
    second.until(second.window.banner.isVisible)
    assert f"{profile} cannot be used for the monitor: No such file" in second.window.banner.text.text()
