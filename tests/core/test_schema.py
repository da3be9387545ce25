import json
import subprocess
import sys
from dataclasses import dataclass

import pytest

from flareapp.core import schema
from flareapp.core.schema import SchemaError, build_versioned, ranged, read_json, read_toml


@dataclass(frozen=True)
class Item:
    points: tuple[tuple[float, float], ...] = ranged((), 0, 1)


@dataclass(frozen=True)
class Settings:
    name: str = ""
    count: int = ranged(1, 0, 100)
    items: tuple[Item, ...] = ()


def load(path):
    return build_versioned(Settings, (read_toml if path.suffix == ".toml" else read_json)(path), 1, path)


REFUSED = {
    "digits.toml": (lambda: "count = " + "9" * 5000, "digits"),
    "hexadecimal.toml": (lambda: "count = 0x" + "f" * 5000, "digits"),
    "exponent.toml": (lambda: "count = 1e300", "whole number"),
    "lists.toml": (lambda: "items = " + "[" * 50_000, "nested"),
    "tables.toml": (lambda: "items = " + "{a=" * 20 + "1" + "}" * 20, "nested"),
    "dotted.toml": (lambda: "a." * 100_000 + "a = 1", "nested"),
    "quoted.toml": (lambda: "[" + '\'a b\' . "\\"".' * 15_000 + "a]", "nested"),
    "many.toml": (lambda: "".join(f"[a{n}{'.a' * 14}]\n" for n in range(50_000)), "values"),
    "large.toml": (lambda: "# " + "x" * schema.MOST_TOML_BYTES, "larger than 2 MB"),
    "key.toml": (lambda: "x" * 100_000 + " = 1", "unknown key"),
    "twice.toml": (lambda: f"[{'x' * 50_000}]\n" * 2, "line 2"),
    "digits.json": (lambda: '{"version": ' + "9" * 4000 + "}", "digits"),
    "lists.json": (lambda: "[" * 100_000, "nested"),
    "points.json": (lambda: '{"items": [{"points": [' + "[0,0]," * 1_000_000 + "[0,0]]}]}", "values"),
    "hollow.json": (lambda: "[" + "[[[[[[[[[[]]]]]]]]]]," * 1_400_000 + "0]", "values"),
    "items.json": (lambda: json.dumps({"items": [{}] * (schema.MOST_TABLES + 1)}), "entries"),
    "value.json": (lambda: json.dumps({"count": [["x" * 100] * 100] * 100}), "whole number"),
    "key.json": (lambda: json.dumps({"a\n\ud800": 1}), "unknown key"),
    "large.json": (lambda: " " * (schema.MOST_JSON_BYTES + 1), "larger than 32 MB"),
}


@pytest.fixture(scope="module")
def refused(tmp_path_factory):
    folder = tmp_path_factory.mktemp("refused")
    for name, (text, _) in REFUSED.items():
        (folder / name).write_text(text())
    yield folder
    for path in folder.iterdir():
        path.unlink()


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_past_a_limit_is_refused_in_one_short_line(refused, name):
    with pytest.raises(SchemaError, match=REFUSED[name][1]) as caught:
        load(refused / name)
    message = str(caught.value).removeprefix(f"{refused / name}: ")
    assert len(message) < 200
    assert message.isprintable()


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_the_refusals_fit_under_a_cap_on_memory_and_processor_time(refused):
    script = """if True:
        import pathlib, resource, sys
        from flareapp.core import schema
        resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        for path in pathlib.Path(sys.argv[1]).iterdir():
            try:
                (schema.read_toml if path.suffix == ".toml" else schema.read_json)(path)
            except schema.SchemaError:
                pass
    """
    subprocess.run([sys.executable, "-c", script, refused], check=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_file_is_read_as_any_editor_saves_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes("name = 'Zoë'\r\ncount = 1e1\r\n".encode(encoding))
    (tmp_path / "a.json").write_bytes('{"name": "Zoë",\r\n"count": 10}'.encode(encoding))
    assert load(tmp_path / "a.toml") == Settings("Zoë", 10)
    assert load(tmp_path / "a.json") == Settings("Zoë", 10)


def test_a_long_line_of_numbers_is_not_taken_for_a_dotted_key(tmp_path):
    (tmp_path / "a.toml").write_text(f"items = [{{points = {[[0.5, 0.25]] * 100}}}]")
    assert load(tmp_path / "a.toml").items == (Item(((0.5, 0.25),) * 100),)
