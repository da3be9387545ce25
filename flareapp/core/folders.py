"""The user's own folders for Flareapp."""

import os
from pathlib import Path

import appdirs

NOT_IN_NAMES = '/\\:*?"<>|'  # of files, on one system or another
_NAME = "flareapp"


def _folder(standard: str, part: str) -> Path:
    home = os.environ.get("FLAREAPP_HOME")  # keeps everything in one place, for a portable install or a test
    return Path(home) / part if home else Path(standard)


def data_folder() -> Path:
    return _folder(appdirs.user_data_dir(_NAME, False), "data")


def settings_file() -> Path:
    return _folder(appdirs.user_config_dir(_NAME, False), "config") / "settings.ini"


def log_file() -> Path:
    return _folder(appdirs.user_log_dir(_NAME, False), "log") / "flareapp.log"


def previous_folder() -> Path:
    """Of the files that a round trip replaced."""
    return data_folder() / "previous"


def models_folder() -> Path:
    return data_folder() / "models"
