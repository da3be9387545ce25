"""A DNG's colour tags, read as in the specification's "Mapping Camera Color Space to CIE XYZ Space"."""

import struct
from dataclasses import dataclass

import numpy as np

from flareapp.photo import colour
from flareapp.photo.formats.dng_layout import finite
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.ifd import Directory
from flareapp.photo.photo import Sensor

CAMERA_MODEL, AS_SHOT_NEUTRAL, BASELINE_EXPOSURE = 50708, 50728, 50730
_ANALOG_BALANCE, _AS_SHOT_WHITE, _EXPOSURE_OFFSET = 50727, 50729, 51109
_CAMERA_SIGNATURE, _PROFILE_SIGNATURE = 50931, 50932
_MATRIX, _CALIBRATION, _ILLUMINANT, _FORWARD = 50721, 50723, 50778, 50964  # of the first light; the second's follow
_THIRD_MATRIX, _ILLUMINANTS_DATA = 52531, (52533, 52534, 52535)
_HUE_SATURATION_MAP = 50938
_LOCAL_TONE_MAPS = (52525, 52544)
# What describes the camera's colours, and so is still true of an export in those colours.
_PROFILE = {
    *(tag + index for tag in (_MATRIX, _CALIBRATION, _ILLUMINANT, _FORWARD) for index in (0, 1)),
    *(CAMERA_MODEL, _ANALOG_BALANCE, _CAMERA_SIGNATURE, _PROFILE_SIGNATURE, *_ILLUMINANTS_DATA),
    *range(50936, 50943),  # the profile's name, hue and saturation maps, tone curve, policy and copyright
    *(50981, 50982, 51107, 51108, 51110),  # its look table, the tables' encodings, its rendering of black
    *(52529, 52530, _THIRD_MATRIX, 52532, 52537),  # a third illuminant
    50879,  # whether the values are of the scene or of a finished picture
}
# By EXIF's codes for light sources.
_KELVINS = {1: 5500, 2: 4150, 3: 2850, 4: 5500, 9: 5500, 10: 6500, 11: 7500, 12: 6400, 13: 5050, 14: 4150}
_KELVINS |= {15: 3525, 16: 2925, 17: 2850, 18: 5500, 19: 6500, 20: 5500, 21: 6500, 22: 7500, 23: 5000, 24: 3200}
_D65_CODE, _OTHER_CODE = 21, 255

_TO_XYZ = colour.rgb_to_xyz(colour.REC2020)
_D50, _D65 = np.array([0.3457, 0.3585, 0.2958]) / 0.3585, _TO_XYZ.sum(1)
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def _adaptation(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The linear Bradford transform of XYZ from one white to another."""
    gains = (_BRADFORD @ target) / np.maximum(_BRADFORD @ source, 0.1)
    return np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD)


def _mireds(white: np.ndarray) -> float:
    """A million over the correlated colour temperature of an XYZ. The Planckian locus is Krystek's fit."""
    u, v = np.array([4, 6]) * white[:2] / (white @ (1, 15, 3))
    mireds = np.arange(50, 1000, 0.25)
    t = 1e6 / mireds
    locus_u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t**2) / (1 + 8.42420235e-4 * t + 7.08145163e-7 * t**2)
    locus_v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t**2) / (1 - 2.89741816e-5 * t + 1.61456053e-7 * t**2)
    return float(mireds[np.hypot(locus_u - u, locus_v - v).argmin()])


def _xyz(xy: np.ndarray | None) -> np.ndarray | None:
    return None if xy is None or xy.min() <= 0 or xy.sum() > 1 else np.array([*xy, 1 - xy.sum()]) / xy[1]


@dataclass(frozen=True)
class _Calibration:
    """The camera under one light."""

    mireds: float  # 0 if the light is unknown
    matrix: np.ndarray  # from XYZ to the reference camera
    individual: np.ndarray  # from the reference camera to this one: AnalogBalance x CameraCalibration
    forward: np.ndarray | None  # from the balanced reference camera to XYZ under D50

    @property
    def from_xyz(self) -> np.ndarray:
        return self.individual @ self.matrix


def _matrix(tags: Directory, tag: int) -> np.ndarray | None:
    values = finite(tags, tag, 9)
    return values.reshape(3, 3) if values is not None and np.linalg.cond(values.reshape(3, 3)) < 1e3 else None


def _illuminant_mireds(tags: Directory, index: int) -> float:
    code, data = tags.number(_ILLUMINANT + index), tags.data(_ILLUMINANTS_DATA[index])
    if code == _OTHER_CODE and len(data) >= 18 and data[:2] == b"\0\0":  # a chromaticity, not a spectrum
        fractions = np.array(struct.unpack_from(tags.order + "4I", data, 2))
        white = _xyz(fractions[::2] / np.maximum(fractions[1::2], 1))
        return 0 if white is None else _mireds(white)
    return 1e6 / _KELVINS[int(code)] if code in _KELVINS else 0


def _calibrations(tags: Directory) -> list[_Calibration]:
    balance = finite(tags, _ANALOG_BALANCE, 3)
    analog = np.diag(balance) if balance is not None and balance.min() > 0 else np.eye(3)
    signed = tags.text(_CAMERA_SIGNATURE) == tags.text(_PROFILE_SIGNATURE)
    found = []
    for index in (0, 1):
        matrix, own = _matrix(tags, _MATRIX + index), _matrix(tags, _CALIBRATION + index)
        if matrix is not None:
            individual = analog @ own if signed and own is not None else analog
            found.append(
                _Calibration(_illuminant_mireds(tags, index), matrix, individual, _matrix(tags, _FORWARD + index))
            )
    return found


def _under(calibrations: list[_Calibration], white: np.ndarray) -> _Calibration:
    """Interpolated by inverse colour temperature."""
    first, second = calibrations[0], calibrations[-1]
    if not (first.mireds and second.mireds) or first.mireds == second.mireds:
        return first
    share = float(np.clip((_mireds(white) - first.mireds) / (second.mireds - first.mireds), 0, 1))

    def mix(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return one + share * (other - one)

    forwards = [each.forward for each in (first, second) if each.forward is not None]
    forward = mix(forwards[0], forwards[-1]) if forwards else None
    return _Calibration(0, mix(first.matrix, second.matrix), mix(first.individual, second.individual), forward)


def _white_of(calibrations: list[_Calibration], neutral: np.ndarray) -> np.ndarray:
    """The XYZ that the camera records as `neutral`. The matrix depends on it, so it is found by iteration."""
    white = _D50
    for _ in range(30):
        found = np.linalg.solve(_under(calibrations, white).from_xyz, neutral)
        found = np.maximum(found / np.abs(found).max(), 1e-3)
        white, before = (white + found / found[1]) / 2, white
        if np.abs(white - before).max() < 1e-5:
            break
    return white


def _keeping_white(matrix: np.ndarray) -> np.ndarray:
    return matrix / matrix.sum(1, keepdims=True)


def read(first: Directory, notes: list[str]) -> Sensor | None:
    """None if the file has no matrix for three colours."""
    calibrations = _calibrations(first)
    if not calibrations:
        return None
    neutral, white = finite(first, AS_SHOT_NEUTRAL, 3), _xyz(finite(first, _AS_SHOT_WHITE, 2))
    if neutral is not None and neutral.min() > 0:
        white = _white_of(calibrations, neutral)
    else:
        if white is None:
            notes.append("It has no white balance from the camera, so daylight is used.")
            white = _D65
        neutral = _under(calibrations, white).from_xyz @ white
    neutral = np.maximum(neutral / np.abs(neutral).max(), 1e-3)
    camera = _under(calibrations, white)
    # Adobe's forward matrices mute the colours, and leave it to the map, which is not applied, to bring them back.
    if camera.forward is None or _HUE_SATURATION_MAP in first.entries:
        to_xyz = _adaptation(white, _D65) @ np.linalg.inv(camera.from_xyz)
    else:
        to_reference = np.linalg.inv(camera.individual)
        balanced = to_reference / (to_reference @ neutral)[:, None]
        to_xyz = _adaptation(_D50, _D65) @ (_D50[:, None] * _keeping_white(camera.forward)) @ balanced
    to_light = _keeping_white(np.linalg.solve(_TO_XYZ, to_xyz) * neutral)
    if not (np.isfinite(to_light).all() and np.linalg.cond(to_light) < 1e3):
        return None
    if _THIRD_MATRIX in first.entries:
        notes.append("Its colours are calibrated for three kinds of light. Only the first two are used.")
    profile = Directory(first.order, {tag: entry for tag, entry in first.entries.items() if tag in _PROFILE})
    return Sensor(to_light, neutral, profile)


def from_daylight_matrix(from_xyz: np.ndarray, neutral: np.ndarray) -> Sensor:
    """A camera as LibRaw develops it: balanced in its own colours, then through one matrix.

    The forward matrix makes a reader of the profile do the same.
    """
    to_light, profile = np.linalg.inv(_keeping_white(from_xyz @ _TO_XYZ)), Directory()
    profile.set(_MATRIX, ifd.SIGNED_RATIONAL, from_xyz.ravel().tolist())
    profile.set(_FORWARD, ifd.SIGNED_RATIONAL, (_adaptation(_D65, _D50) @ _TO_XYZ @ to_light).ravel().tolist())
    profile.set(_ILLUMINANT, ifd.SHORT, [_D65_CODE])
    return Sensor(to_light, neutral, profile)


def profile_entries(sensor: Sensor, order: str) -> dict[int, ifd.Entry]:
    """The tags of its profile, for a file of that byte order."""
    entries = dict(sensor.profile.entries)
    if order == sensor.profile.order:
        return entries
    for tag, entry in entries.items():
        width = 4 if entry.kind in (ifd.RATIONAL, ifd.SIGNED_RATIONAL) else len(entry.data) // max(entry.count, 1)
        head = b""
        if tag in _ILLUMINANTS_DATA and len(entry.data) % 4 == 2:  # a short, then longs
            head, width = entry.data[1::-1], 4
        values = np.frombuffer(entry.data[len(head) :], f"u{max(width, 1)}")
        entries[tag] = ifd.Entry(entry.kind, head + values.byteswap().tobytes())
    return entries


def needs_version_6(first: Directory) -> bool:
    return any(tag in first.entries for tag in (_THIRD_MATRIX, *_ILLUMINANTS_DATA))


def baseline_exposure(first: Directory) -> float:
    """In stops."""
    stops = sum(np.nan_to_num(first.number(tag)) for tag in (BASELINE_EXPOSURE, _EXPOSURE_OFFSET))
    return float(np.clip(stops, -10, 20))


def not_applied(pictures: list[Directory]) -> list[str]:
    mapped = any(tag in picture.entries for picture in pictures for tag in _LOCAL_TONE_MAPS)
    return ["Its local tone map is not applied, so shadows may be darker than the camera showed them."] * mapped
