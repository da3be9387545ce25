import random
from dataclasses import replace

import numpy as np
import pytest

from flareapp.core.errors import FlareappError
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.frame import Frame
from flareapp.optics.prescription import first_order
from flareapp.optics.presets import preset_from_text, preset_text
from flareapp.optics.simulation import Lens, Preset
from flareapp.optics.traced_ghosts import trace_ghosts
from flareapp.optics.zemax import MOST_BYTES, read_zemax
from tests.optics.zemax_files import zemax_text

TRIPLET = zemax_text(design("triplet"))
FIRST_GLASS = "___BLANK 1 0 1.62 60.3"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a.zmx").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_zemax(tmp_path / "a.zmx")

    return read


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_comes_back_whole(read, name):
    assert read(zemax_text(design(name))) == design(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_every_encoding_gives_the_same_lens(read, encoding):
    lens = replace(design("triplet"), name="Größe 46°")
    assert read(zemax_text(lens).replace("\n", "\r\n").encode(encoding)) == lens


def test_decimal_commas_and_inches(read):
    assert read(TRIPLET.replace(".", ",")) == design("triplet")
    lens = read(zemax_text(design("phone"), "IN", 25.4))
    assert lens.image_radius == pytest.approx(design("phone").image_radius)
    assert lens.surfaces[9].aspheric == pytest.approx(design("phone").surfaces[9].aspheric)
    assert first_order(lens).focal_length == pytest.approx(first_order(design("phone")).focal_length)


@pytest.mark.parametrize(
    ("glass", "index"),
    [("N-SK16 0 0 1.5 40", 1.62041), ("SK16 0 0 1.5 4.0E+1", 1.62041), ("HOMEMADE 0 0 1.621 60", 1.621)],
)
def test_a_named_glass_comes_from_the_catalogue_or_from_the_file(read, glass, index):
    assert read(TRIPLET.replace(FIRST_GLASS, glass, 1)).surfaces[0].index == index


def test_a_marker_in_air_blocks_nothing_and_keeps_its_distance(read):
    lens = design("triplet")
    marked = zemax_text(replace(lens, surfaces=(*lens.surfaces, replace(lens.surfaces[-1], clear_radius=0.125))))
    surfaces = read(marked.replace("DIAM 0.125 1", "DIAM 0.125 0")).surfaces
    assert surfaces == (*lens.surfaces[:-1], replace(lens.surfaces[-1], thickness=4.0))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("MODE SEQ", "MODE NSC", "non-sequential"),
        ("UNIT MM", "UNIT FEET", "its unit is 'FEET'"),
        ("  STOP\n", "", "marked as the stop"),
        ("SURF 3\n", "", "surface 3 is missing"),
        ("STOP\n  TYPE STANDARD", "STOP\n  TYPE COORDBRK", "surface 5 is a tilt"),
        ("STOP\n  TYPE STANDARD", "STOP\n  TYPE TOROIDAL", "surface 5 is of the type TOROIDAL"),
        (FIRST_GLASS, "MIRROR 0 0 1.5 40", "surface 1 is a mirror"),
        (FIRST_GLASS, "HOMEMADE 0 0 1.5 40", "surface 1: the glass HOMEMADE is not known"),
        (FIRST_GLASS, "___BLANK 1 0 0.5 40", "surface 1: 'index' must be from 1 to 5"),
        ("DISZ 3.26", "DISZ nan", "surface 1: DISZ needs a finite number"),
        ("DISZ INFINITY", "GLAS WATER", "not in air"),
        ("DIAM 9.5", "DIAM 0", "surface 1 has no clear radius"),
        ("DISZ 2.0\n  CONI 0.0\n  DIAM 24", "DISZ 90\n  DIAM 24", "does not focus a distant light"),
        ("CURV 0.0\n  DISZ 0\n", "CURV 0.01\n", "image surface is curved"),
        ("MNUM", "".join(f"SURF {n}\n" for n in range(11, 200)), "more than 100 surfaces"),
        ("MNUM", " " * MOST_BYTES, "larger than 4 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_traced_is_refused_with_its_cause(read, old, new, cause):
    assert old in TRIPLET
    with pytest.raises(FlareappError, match=rf"a\.zmx: .*{cause}"):
        read(TRIPLET.replace(old, new, 1))


def test_other_files_and_folders_are_refused(read, tmp_path):
    for content in (b"", b"\0", b"\xff\xd8\xff\xe0JFIF"):
        with pytest.raises(FlareappError, match="not a Zemax text file"):
            read(content)
    with pytest.raises(FlareappError, match="not an ordinary file"):
        read_zemax(tmp_path)


def test_a_file_cut_short_is_refused(read):
    lines = TRIPLET.splitlines()[:-2]
    for kept in range(len(lines)):
        with pytest.raises(FlareappError):
            read("\n".join(lines[:kept]))


def mutated(rng, text):
    lines = [line.split() for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        words, kind = rng.choice([line for line in lines if line]), rng.random()
        if kind < 0.7:
            odd = ["0", "-1", "1", "3", "0.002", "1e-30", "900", "-900", "1e8", "-1e29", "1e308", "inf", "", "é\0"]
            words[min(rng.choice([1, 1, 1, 2, 4, 5]), len(words) - 1)] = rng.choice(odd)
        elif kind < 0.85:
            del words[rng.randrange(len(words)) :]
        else:
            lines.insert(rng.randrange(len(lines)), list(words))
    return "\n".join(map(" ".join, lines))


@pytest.mark.filterwarnings("error")
def test_a_mutated_file_is_refused_or_gives_a_lens_that_is_traced_and_stored(read):
    rng, frame, outcomes = random.Random(0), Frame.of(16, 24), set()
    for _ in range(60):
        try:
            lens = read(mutated(rng, zemax_text(design(rng.choice(DESIGNS)))))
        except FlareappError:
            outcomes.add("refused")
            continue
        outcomes.add("traced")
        assert np.isfinite(sum(trace_ghosts(lens, (0.2, 0.3), frame, count=3, draft=True), frame.black())).all()
        assert preset_from_text(preset_text(Preset(Lens(prescription=lens)))).lens.prescription == lens
    assert outcomes == {"refused", "traced"}
