"""What training minimises. Pictures are (N, 3, H, W), encoded, from 0 to 1."""

import pickle
from pathlib import Path
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.core.errors import FlareappError
from flareapp.model.networks.paper import VggFeatures
from flaretrain.recipe import LossSettings

# The paper does not state its weights for the five layers. These follow Zhang et al. (2018), whom it cites.
_LAYER_WEIGHTS = (1 / 2.6, 1 / 4.8, 1 / 3.7, 1 / 5.6, 10 / 1.5)
_NO_FLARE, _SHOWS, _PLAIN = (
    1e-4,
    0.02,
    0.07,
)  # pixel values: rounding, flare that can be seen, and that cannot be missed
_DOUBT = 0.01  # a few of the clean scenes have some flare of their own
_GUARD_WEIGHT, _LAYER_WEIGHT = 0.5, 0.5
_GHOST_AREA = 0.01  # of a picture: a ghost that covers less counts for less
_SHADOW = 0.15  # added to pixel values before their root is taken
_VGG_HELP = (
    "this recipe needs pretrained VGG-19 weights. Get torchvision's file vgg19-dcbb9e9d.pth, and name it "
    "with --vgg-weights FILE or as 'loss.vgg_weights' in the recipe. To train the U-Net without it, set "
    "'loss.perceptual' to false"
)


class Batch(NamedTuple):
    flared: Tensor  # after its three colours comes whatever other input the network has
    clean: Tensor
    flare: Tensor | None = None  # the flare alone; paper-style pairs have it
    shares: Tensor | None = None  # of haze, rays and ghosts in its light; all zero where they are not known


def load_vgg(path: str) -> VggFeatures:
    """From a torchvision state dict. No code in the file is run."""
    if not path:
        raise FlareappError(_VGG_HELP)
    if not Path(path).is_file():
        raise FlareappError(f"{path}: no such file; {_VGG_HELP}")
    vgg = VggFeatures()
    try:
        weights = torch.load(path, map_location="cpu", weights_only=True)
        vgg.load_state_dict({name: weights[name] for name in vgg.state_dict()})
    except (pickle.UnpicklingError, RuntimeError, EOFError, OSError, LookupError, TypeError, ValueError) as error:
        raise FlareappError(f"{path}: not VGG-19 weights in torchvision's format (a plain state dict)") from error
    return vgg.eval()


def saturation_mask(flared: Tensor) -> Tensor:
    """M, (N, 1, H, W): luminance above 0.99, opened so that specks under 0.5% of the size drop out."""
    luminance = (flared * flared.new_tensor([0.2126, 0.7152, 0.0722])[:, None, None]).sum(1, keepdim=True)
    reach = round(0.005 * max(flared.shape[2:]) / 2)
    eroded = -F.max_pool2d(-(luminance > 0.99).float(), 2 * reach + 1, 1, reach)
    return F.max_pool2d(eroded, 2 * reach + 1, 1, reach)


class PaperLoss(nn.Module):
    """Image loss plus flare loss, each L1 on pixels and on VGG-19 features, outside the light."""

    def __init__(self, settings: LossSettings) -> None:
        super().__init__()
        self.settings = settings
        self.vgg = load_vgg(settings.vgg_weights) if settings.perceptual else None

    def _distance(self, predicted: Tensor, truth: Tensor) -> Tensor:
        loss = F.l1_loss(predicted, truth)
        if self.vgg is not None:
            for weight, ours, theirs in zip(_LAYER_WEIGHTS, self.vgg(predicted), self.vgg(truth), strict=True):
                loss = loss + weight * F.l1_loss(ours, theirs)
        return loss

    def forward(self, output: Tensor, batch: Batch, progress: float = 1.0) -> Tensor:
        mask = saturation_mask(batch.flared) if self.settings.mask_lights else torch.zeros_like(output)
        loss = self._distance(batch.clean * mask + output * (1 - mask), batch.clean)
        if self.settings.flare_loss:
            truth = _less(batch.flared, batch.clean * (1 - mask)) if batch.flare is None else batch.flare
            loss = loss + self._distance(_less(batch.flared, output * (1 - mask)), truth)
        return loss


def _less(picture: Tensor, part: Tensor) -> Tensor:
    """Subtract in linear light. The floor keeps the slope of the encoding finite."""
    return (picture**2.2 - part.clamp(min=0) ** 2.2).clamp(min=1e-5) ** (1 / 2.2)


class LogMseLoss(nn.Module):
    """The mean over photos of log(error + floor), so that a mild flare counts as much as a heavy one.

    Under a low floor, harm to a clean photo costs so much that a new network learns to do nothing.
    So the floor can start at `first_floor`, and sink as the run's `progress` goes from 0 to 1.
    """

    def __init__(self, settings: LossSettings) -> None:
        super().__init__()
        self.settings = settings

    def forward(self, output: Tensor, batch: Batch, progress: float = 1.0) -> Tensor:
        # Where a mark is given, nothing else can change. A small mark then counts as much as a large one.
        marked = batch.flared[:, 3].mean((1, 2)) + 0.02 if batch.flared.shape[1] > 3 else 1

        def power(values: Tensor) -> Tensor:
            return values.square().mean((1, 2, 3)) / marked

        error = output[:, :3] - batch.clean
        total, coarse = power(error), F.avg_pool2d(error, 2)
        # What the eye finds first is a trace of colour, and the edge of a streak.
        total = total + self.settings.colour * power(coarse - coarse.mean(1, keepdim=True))
        edges = power(coarse.diff(dim=2)) + power(coarse.diff(dim=3))
        first = self.settings.first_floor or self.settings.floor
        floor = first * (self.settings.floor / first) ** progress
        # Edges have a logarithm of their own, or an uncertain veil would drown them.
        each = (total + floor).log() + self.settings.gradient * (edges + floor / 20).log()
        if self.settings.ghosts and batch.shares is not None:  # and so have ghosts, which cover little of a photo
            shown = F.avg_pool2d((batch.flared - batch.clean).amax(1, keepdim=True) * batch.shares[:, 2:], 2)
            on_ghosts = (shown / _PLAIN).clamp(0, 1)
            detail = coarse - F.interpolate(F.adaptive_avg_pool2d(coarse, 4), coarse.shape[2:], mode="bilinear")
            left = (detail.square() * on_ghosts).mean((1, 2, 3)) / (on_ghosts.mean((1, 2, 3)) + _GHOST_AREA)
            each = each + self.settings.ghosts * (left + 2 * floor).log()
        # Where a guard protects clean photos, they may count for less here, and the remover grows bolder.
        flared = (batch.flared[:, :3] - batch.clean).abs().amax((1, 2, 3)) > _NO_FLARE
        return (each * torch.where(flared, 1, self.settings.clean_weight)).mean()


class StreakLoss(nn.Module):
    """Absolute errors, or what a streak has clipped would drown its skirt. They count for more in the shadows.

    The eye finds a streak's trace by what runs along it: a band that is too bright, off colour, or too smooth.
    """

    def __init__(self, settings: LossSettings) -> None:
        super().__init__()
        self.settings = settings

    def forward(self, output: Tensor, batch: Batch, progress: float = 1.0) -> Tensor:
        ours, truth = ((each + _SHADOW).clamp(min=_SHADOW / 2).sqrt() for each in (output[:, :3], batch.clean))

        def size(values: Tensor) -> Tensor:
            return values.abs().mean((1, 2, 3))

        coarse = F.avg_pool2d(ours - truth, 2)
        band, colour = F.avg_pool2d(coarse, (1, 8)), coarse - coarse.mean(1, keepdim=True)
        total = size(ours - truth) + size(coarse) + size(band) + self.settings.colour * size(colour)
        greys = ours.mean(1, keepdim=True), truth.mean(1, keepdim=True)
        for way in (2, 3):
            slopes = [grey.diff(dim=way) for grey in greys]
            rough, wanted = (F.avg_pool2d(slope.abs(), (4, 8)) for slope in slopes)
            total = total + self.settings.gradient * (size(slopes[0] - slopes[1]) + 2 * size(rough - wanted))
        return (total + self.settings.floor).log().mean()


def _whether_loss(odds: Tensor, flare: Tensor, known: Tensor | bool = True) -> Tensor:
    """For log odds, (N, opinions). Each learns by itself. Flare too faint to be worth removing counts neither way."""
    size = flare.square().mean((1, 2, 3)).sqrt()
    flared = size > _NO_FLARE
    # A thin, even veil is just like a faded print. A streak or a ghost stands out, however little it covers.
    stands_out = (flare - F.avg_pool2d(flare, 9, 1, 4, count_include_pad=False)).amax((1, 2, 3))
    counts = torch.where(flared, (torch.maximum(size, stands_out) / _PLAIN).square().clamp(max=1), 1) * known
    truth = _DOUBT + (1 - 2 * _DOUBT) * flared
    return torch.stack([F.binary_cross_entropy_with_logits(each, truth, counts) for each in odds.T]).sum()


def guard_loss(odds: Tensor, batch: Batch, ghosts_apart: bool = False) -> Tensor:
    """For a guard's log odds, (N, 2 or more, H, W). With `ghosts_apart`, the last are those of ghosts."""
    flare, of_ghosts = batch.flared - batch.clean, odds.new_zeros(())
    if ghosts_apart:
        shares = torch.zeros_like(flare) if batch.shares is None else batch.shares
        known = (shares.amax((1, 2, 3)) > 0) | (flare.amax((1, 2, 3)) <= _NO_FLARE)
        ghosts = F.avg_pool2d(flare * shares[:, 2:], 4).amax(1, keepdim=True)
        of_ghosts, odds = _whether_loss(odds[:, -1:, 0, 0], ghosts, known), odds[:, :-1]
        flare = flare * torch.where(known[:, None, None, None], shares[:, :2].sum(1, keepdim=True), 1)
    flare = F.avg_pool2d(flare, 4).amax(1, keepdim=True)
    shows = (F.max_pool2d(flare, 2) / _SHOWS).clamp(0, 1)
    where = F.binary_cross_entropy_with_logits(F.avg_pool2d(odds[:, :1], 8), shows)
    return _GUARD_WEIGHT * (where + _whether_loss(odds[:, 1:, 0, 0], flare) + of_ghosts)


def layer_loss(shares: Tensor, batch: Batch) -> Tensor:
    """The cross entropy of the layers' shares, (N, 3, H, W), where flare shows."""
    truth = torch.zeros_like(shares) if batch.shares is None else batch.shares
    shows = ((batch.flared - batch.clean).amax(1, keepdim=True) / _PLAIN).clamp(0, 1)
    # Haze covers most of a photo, and would drown the rest.
    weights = shows * (0.2 + truth[:, 1:].sum(1, keepdim=True))
    each = -(weights * truth * (shares + 1e-4).log()).mean((1, 2, 3)) * 3 / (weights.mean((1, 2, 3)) + _GHOST_AREA)
    return _LAYER_WEIGHT * each.mean()


class OutlineLoss(nn.Module):
    """For a finder, whose output and truth are (N, 1, H, W). A dot counts as much as a large ghost."""

    def forward(self, output: Tensor, batch: Batch, progress: float = 1.0) -> Tensor:
        chance, truth = output.clamp(1e-6, 1 - 1e-6), batch.clean
        area = truth.sum((1, 2, 3))
        missed = -(truth * chance.log()).sum((1, 2, 3)) / (area + 4)
        overlap = (2 * (chance * truth).sum((1, 2, 3)) + 4) / (chance.sum((1, 2, 3)) + area + 4)
        # One false mark spoils a photo, however small it is.
        away = 1 - F.max_pool2d(F.max_pool2d(truth, 4), 3, 1, 1)
        worst = (F.avg_pool2d(chance, 4) * away).amax((1, 2, 3))
        each = 1 - overlap + 0.15 * missed - 0.4 * (1 - worst).log()
        return each.mean() + 4 * F.binary_cross_entropy(chance, truth)


def make_loss(settings: LossSettings) -> nn.Module:
    if settings.kind == "outline":
        return OutlineLoss()
    if settings.kind == "streak":
        return StreakLoss(settings)
    return PaperLoss(settings) if settings.kind == "paper" else LogMseLoss(settings)
