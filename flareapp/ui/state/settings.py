"""What the window remembers between runs."""

import json
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QObject, QSettings

from flareapp.core.folders import settings_file
from flareapp.core.schema import SchemaError, parse_json

FORMAT_VERSION = 1
_MOST_RECENT = 10


class Settings(QObject):
    """An INI file whose values are JSON. Keys of other releases are kept; a bad value gives its default."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._store = QSettings(str(settings_file()), QSettings.Format.IniFormat, self)
        if not self._store.contains("version"):
            self.set("version", FORMAT_VERSION)

    def get(self, key: str, default: Any) -> Any:
        try:
            value = parse_json(str(self._store.value(key)), key)
        except SchemaError:
            return default
        return value if type(value) is type(default) else default

    def set(self, key: str, value: Any) -> None:
        self._store.setValue(key, json.dumps(value))

    def get_bytes(self, key: str) -> QByteArray:
        return QByteArray.fromBase64(self.get(key, "").encode())

    def set_bytes(self, key: str, value: QByteArray) -> None:
        self.set(key, bytes(value.toBase64().data()).decode())

    def recent(self) -> list[Path]:
        return [Path(name) for name in self.get("recent", []) if isinstance(name, str)]

    def add_recent(self, path: Path) -> None:
        paths = [path, *(other for other in self.recent() if other != path)]
        self.set("recent", [str(each) for each in paths[:_MOST_RECENT]])

    def sync(self) -> None:
        self._store.sync()
