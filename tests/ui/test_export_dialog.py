from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog, QMessageBox

from flareapp.core.folders import data_folder
from flareapp.export.presets import load_preset
from flareapp.ui.editor.export_dialog import ExportDialog
from tests.support import load, save, texture


def test_a_preset_with_a_size_subfolders_and_skipping(user, tmp_path, monkeypatch):
    photos = [save(tmp_path / "in" / name / "a.png", texture(40, 60, len(name))) for name in ("june", "july/late")]
    (data_folder() / "export-presets").mkdir(parents=True)
    (data_folder() / "export-presets/Broken.toml").write_text("[")
    for name, value in (("Long", "9" * 5000), ("Deep", "[" * 5000 + "]" * 5000)):
        (data_folder() / f"export-presets/{name}.toml").write_text(f"quality = {value}")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Mine", True))
    user.open(*photos)
    user.shoot.select(photos)
    user.click(user.panel.export)
    dialog = user.dialog(ExportDialog)
    assert dialog.height() < 640
    dialog.presets.names.textActivated.emit("Broken")
    box = user.dialog(QMessageBox)
    assert "Broken.toml: not valid TOML" in box.text()
    box.accept()
    QTest.keyClicks(dialog.presets.names, "Web")
    assert (dialog.format.currentData(), dialog.long_edge.value()) == ("jpg", 2048)
    dialog.long_edge.setValue(30)
    assert dialog.presets.names.currentText() == ""
    for switch in (dialog.mirror, dialog.skip_existing, dialog.keep_date):
        user.tick(switch)
    user.click(dialog.presets.save)
    assert (dialog.presets.names.currentText(), load_preset("Mine").long_edge) == ("Mine", 30)
    dialog.folder.line.setText(str(tmp_path / "out"))
    user.click(dialog.confirm)
    user.until(lambda: not user.workspace.exports.task.running)
    for photo in photos:
        result = tmp_path / "out" / photo.parent.relative_to(tmp_path / "in") / "a-web.jpg"
        assert (load(result).shape, result.stat().st_mtime_ns) == ((20, 30, 3), photo.stat().st_mtime_ns)
    user.export(tmp_path / "out")
    assert user.window.status.message.text().endswith("2 finished already.")
