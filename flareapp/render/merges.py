"""One photo's merge with its second frame, and what follows from that, each kept until it changes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flareapp.core.errors import MergeError, PhotoError
from flareapp.core.latest import Latest
from flareapp.core.parallel import Progress
from flareapp.edit.edit import Edit, SecondFrame, spared_in
from flareapp.flare.brush import BrushedSlider
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.second_frame.files import locate, name_of
from flareapp.flare.second_frame.frames import refusal
from flareapp.flare.second_frame.merge import Merge, merge
from flareapp.flare.sparing import mask_of
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo


class Measured(NamedTuple):
    estimate: FlareEstimate  # as the second frame corrects it
    excess: np.ndarray  # by which that frame is the brighter, as where a phone toned it differently
    usable: np.ndarray  # the share that its own pixels may have


class Merges:
    """`estimate` is the model's. Each method raises MergeError if the frame is missing, or does not fit."""

    def __init__(self, photo: Photo, estimate: FlareEstimate) -> None:
        self._photo, self._estimate = photo, estimate
        self._merge, self._brushed = Latest[Merge](2), BrushedSlider(photo.size)
        self._measured, self._glow = Latest[Measured](), Latest[np.ndarray]()

    def _merged(self, frame: SecondFrame, progress: Progress, second: Photo | None) -> Merge:
        try:  # where the photo is not RAW, or is only the JPEG inside one, the frame may be that too
            second = second or read_photo(locate(frame, self._photo.path), embedded=not self._photo.tone)
        except PhotoError as error:
            raise MergeError(f"the shaded frame cannot be read: {error}") from error
        progress(0.2)
        try:
            return merge(self._photo, second, self._estimate, lambda share: progress(0.2 + 0.8 * share))
        except MergeError as error:
            raise refusal(name_of(frame), error) from error

    def of(self, frame: SecondFrame, progress: Progress = lambda share: None, second: Photo | None = None) -> Merge:
        """`second` is the frame's picture, if that has been read already or has no file."""
        return self._merge.get(frame.file, lambda: self._merged(frame, progress, second))

    def shade(self, frame: SecondFrame) -> np.ndarray:
        """The mask, as the user's strokes leave it."""
        found = self.of(frame).shade
        return self._brushed.values(found, frame.strokes, frame.strokes, found.shape) > 0.5 if frame.strokes else found

    def glow(self, frame: SecondFrame) -> np.ndarray:
        return self._glow.get(frame, lambda: self.of(frame).glow(self.shade(frame)))

    def measured(self, edit: Edit, estimate: FlareEstimate) -> Measured:
        """`estimate` may be of what marks have left. The frame is not used on a ghost that is to stay."""
        frame = edit.shaded
        assert frame is not None

        def measure() -> Measured:
            merged, glow = self.of(frame), self.glow(frame)
            unused = self.shade(frame) | mask_of(spared_in(edit.marks), self._photo.size, estimate)
            if estimate is not self._estimate:
                unused = unused | merged.shared_flare(self._estimate.scene, estimate.scene, unused)
            flare = estimate.scene - merged.clean(estimate, unused, glow)
            corrected = replace(estimate, flare=np.maximum(flare, 0), certainty=1.0, layers=None)
            return Measured(corrected, np.maximum(-flare, 0), merged.usable(unused, glow))

        return self._measured.get((frame, estimate), measure)
