import numpy as np
import pytest
import rawpy
from hypothesis import given
from hypothesis import strategies as st

from flareapp.core.errors import PhotoError, UndecodableRawError
from flareapp.edit.edit import Edit
from flareapp.evaluate.metrics import psnr
from flareapp.flare.estimate import estimate_with
from flareapp.photo.colour import SRGB
from flareapp.photo.formats import raw
from flareapp.photo.reading import decode_file, read_photo, read_preview
from flareapp.photo.tone import ToneCurve
from flareapp.render.renderer import Renderer
from tests.photo.dng_files import undecodable_dng
from tests.support import convert, difference, gain_map_opcode, texture, write_bayer_dng


def grey(level):
    return np.full((64, 96, 3), level)


def shown(path, **edit):
    return Renderer(read_photo(path), None).render(Edit(**edit))


def test_sensor_light_stays_linear_and_neutral(tmp_path):
    for level in (0.01, 0.2, 0.6):
        photo = read_photo(write_bayer_dng(tmp_path / "a.dng", grey(level)))
        assert photo.pixels[32, 48] / 65535 == pytest.approx([level] * 3, rel=0.01)


def test_exposure_does_not_follow_the_frames_brightest_part(tmp_path):
    lit = grey(0.1)
    lit[:20, :20] = np.linspace(0.3, 0.9, 20)[:, None]
    plain, with_highlight = (shown(write_bayer_dng(tmp_path / "a.dng", light)) for light in (grey(0.1), lit))
    assert np.array_equal(plain[40:, 40:], with_highlight[40:, 40:])
    assert 105 < plain[50, 50, 1] < 140  # a grey card, as cameras expose it, opens as middle grey


@pytest.mark.parametrize("clips_at", [1.0, 0.8])
@pytest.mark.parametrize("edit", [{}, {"exposure": -1.5}, {"warmth": 0.8, "tint": -0.5}])
def test_clipped_highlights_are_white(tmp_path, clips_at, edit):
    light = grey(0.1)
    light[:30, :40] = 5
    result = shown(write_bayer_dng(tmp_path / "a.dng", light, clips_at=clips_at), **edit)
    assert result[10, 10].min() >= 253
    assert difference(result[50, 70], shown(write_bayer_dng(tmp_path / "b.dng", grey(0.1)), **edit)[50, 70]).max() <= 4


def test_without_as_shot_white_balance_daylight_is_used(tmp_path):
    result = shown(write_bayer_dng(tmp_path / "a.dng", grey(0.1), stated=False))
    assert np.ptp(result[32, 48]) <= 2


def test_exposure_and_white_balance_controls(tmp_path):
    path = write_bayer_dng(tmp_path / "a.dng", grey(0.05))
    plain, brighter, warm, magenta = (
        shown(path, **edit)[32, 48].astype(int) for edit in ({}, {"exposure": 1}, {"warmth": 0.5}, {"tint": 0.5})
    )
    assert (brighter > plain + 25).all()
    assert warm[0] > plain[0] > warm[2]
    assert magenta[1] < plain[1] < magenta[0]


@given(st.floats(-2, 5), st.floats(1, 1.45))
def test_the_tone_curve_can_be_undone(stops, contrast):
    curve, light = ToneCurve(stops, contrast), np.linspace(0, 0.9, 300, dtype=np.float32).reshape(10, 10, 3)
    assert np.allclose(curve.undo(curve.apply(light)), light, atol=2e-3)


def test_a_phones_gain_map_is_applied(tmp_path):
    gains = np.array([[1.0, 2.0], [1.0, 2.0]])
    opcodes = gain_map_opcode(gains, 64, 96)
    vignetted = grey(0.2) / np.linspace(1, 2, 96)[:, None]
    photo = read_photo(write_bayer_dng(tmp_path / "a.dng", vignetted, tags=[(51009, 7, len(opcodes), opcodes)]))
    assert photo.pixels[32, [8, 48, 88], 1] / 65535 == pytest.approx([0.2] * 3, rel=0.02)


def test_a_cut_off_raw_file(tmp_path):
    path = write_bayer_dng(tmp_path / "a.dng", grey(0.1))
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(PhotoError, match="cut off"):
        read_photo(path)


@pytest.mark.parametrize(
    "name", ["raw/nikon_d1.NEF", "raw/lg_g4_phone_linear_lossy.dng", "derived/lg_g4_orientation6.dng"]
)
def test_it_opens_like_the_cameras_own_picture(formats, name):
    ours, theirs = read_photo(formats / name).thumbnail(160), read_preview(formats / name, 100).thumbnail(160)
    assert (ours.shape[0] > ours.shape[1]) == (theirs.shape[0] > theirs.shape[1])
    assert difference(np.median(ours, (0, 1)), np.median(theirs, (0, 1))).max() < 12


def test_a_black_frame_stays_dark(formats):
    assert read_photo(formats / "raw/nikon_d500_near_black.dng").thumbnail(100).mean() < 10


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("canon_r6_header_only.CR3", "is cut off"),
        ("sony_zve10_header_only.arw", "is cut off"),
        ("pentax_k3ii_header_only.pef", "is cut off"),
    ],
)
def test_refused_files_name_the_cause(formats, name, cause):
    with pytest.raises(UndecodableRawError, match=f"{name}: .*{cause}"):
        read_photo(formats / "raw-refused" / name)


def test_a_real_dng_in_jpeg_xl_looks_like_its_preview(formats, tmp_path):
    photo = read_photo(formats / "raw-refused/sony_a7c_jpegxl.dng")
    preview = read_photo(undecodable_dng(formats, tmp_path / "a.dng"), embedded=True)
    assert photo.size == (4000, 6000)
    assert psnr(photo.thumbnail(150), preview.thumbnail(150)) > 32


def test_the_embedded_jpeg_can_stand_in(formats, tmp_path):
    photo = read_photo(undecodable_dng(formats, tmp_path / "a.dng"), embedded=True)
    assert (photo.size, photo.metadata.exif.text(272)) == ((2000, 3000), "ILCE-7C")
    assert "embedded" in photo.notes[0]


def test_a_linear_dng_holds_the_same_light(tmp_path):
    source = write_bayer_dng(tmp_path / "a.dng", SRGB.decode(texture(128, 192)) * 0.5)
    result, _ = convert(source, tmp_path / "linear.dng")
    assert difference(result.pixels, read_photo(source).pixels).max() < 0.004 * 65535
    assert result.metadata.exif.text(272) == "Bayer"
    develop = {"use_camera_wb": True, "no_auto_bright": True, "adjust_maximum_thr": 0}
    with rawpy.imread(str(source)) as first, rawpy.imread(str(result.path)) as second:
        assert second.camera_whitebalance[:3] == pytest.approx(first.camera_whitebalance[:3])  # the sensor's colours
        assert psnr(first.postprocess(**develop), second.postprocess(**develop)) > 45


@pytest.mark.parametrize("name", ["nikon_d1.NEF", "lg_g4_phone_linear_lossy.dng", "canon_550d_magiclantern_bayer.dng"])
def test_a_cameras_colours_survive_as_dng(formats, tmp_path, name):
    result, _ = convert(formats / "raw" / name, tmp_path / "linear.dng")
    assert np.quantile(difference(result.pixels, read_photo(formats / "raw" / name).pixels), 0.99) < 20


@pytest.mark.parametrize("error", [NotImplementedError, ValueError, MemoryError, rawpy.LibRawIOError])
def test_no_preview_stops_a_raw_from_opening(tmp_path, monkeypatch, error):
    asked = []

    class WithHevcPreview(rawpy.RawPy):
        def extract_thumb(self):
            asked.append(self)
            raise error

    def imread(file):
        opened = WithHevcPreview()
        opened.open_buffer(file)
        return opened

    monkeypatch.setattr(rawpy, "imread", imread)
    path = write_bayer_dng(tmp_path / "a.dng", grey(0.1))
    assert raw.embedded_picture(path.read_bytes()) is None  # here, since the patch does not reach a child
    assert decode_file(str(path), ".dng", False).size == (96, 64)
    assert len(asked) == 2


def test_a_camera_without_a_matrix_is_noted(formats):
    noted = {path.suffix: "No colour matrix" in str(read_photo(path).notes) for path in (formats / "raw").iterdir()}
    assert noted == {".KDC": True, ".NEF": False, ".dng": False}


def test_a_dng_keeps_the_edits_white_balance(tmp_path):
    source, edit = (
        write_bayer_dng(tmp_path / "a.dng", SRGB.decode(texture(128, 192))[..., [1, 1, 1]] * 0.5),
        {"warmth": 0.4, "exposure": 0.5},
    )
    result, _ = convert(source, tmp_path / "linear.dng", Edit(**edit))
    assert difference(shown(result.path), shown(source, **edit)).mean() < 3


def test_raw_is_cleaned_about_as_well_as_jpeg(photos, model, tmp_path):
    gains = []
    for name in (f"{number:06}.png" for number in range(0, 100, 10)):
        flared, truth = (read_photo(photos / "pairs/flare7k" / part / name) for part in ("input", "gt"))
        raws = [
            read_photo(write_bayer_dng(tmp_path / "a.dng", ToneCurve().undo(SRGB.decode(photo.pixels))))
            for photo in (flared, truth)
        ]
        for photo, target in ((flared, truth), raws):
            renderer, wanted = Renderer(photo, estimate_with(model, photo)), target.to_srgb(target.pixels)
            gains.append(psnr(renderer.render(Edit()), wanted) - psnr(renderer.render(Edit(strength=0)), wanted))
    from_jpeg, from_raw = np.mean(gains[::2]), np.mean(gains[1::2])
    assert from_jpeg > 2
    assert from_raw > from_jpeg - 0.7
