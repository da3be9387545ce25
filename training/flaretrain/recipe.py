"""A recipe: everything that decides what a training run makes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from flareapp.core.schema import SchemaError, build_versioned, ranged, read_toml

FORMAT_VERSION = 1
# Keys of `pairs` that recipes and checkpoints may still have, each with its name in `pairs.mix`.
_MIX_KEYS = {"hazy": "haze", "faint": "thin_rays", "hard": "lone_flares", "flare_share": "captured"}
_MIX_KEYS |= {key: key for key in ("lookalikes", "clean", "off_frame", "night")}
# The pairs and the losses that a network can learn from.
_LEARNS_FROM = {"eraser": (("close-ups",), ("log-mse",)), "finder": (("outlines",), ("outline",))}
_LEARNS_FROM["veil"] = ("hazes",), ("log-mse",)
_LEARNS_FROM["streak-eraser"] = ("streaks",), ("streak",)
_REMOVER_LEARNS_FROM = ("realistic", "paper"), ("log-mse", "paper")


@dataclass(frozen=True)
class ModelSettings:
    architecture: Literal[
        "compact", "pyramid", "unet", "can", "eraser", "finder", "guarded", "layered", "veil", "streak-eraser"
    ] = "compact"
    widths: tuple[int, ...] = ranged((16, 32, 48, 80, 112), 4, 1024)
    width: int = ranged(64, 1, 256)
    working_size: int = ranged(320, 16, 2048)
    start_from: str = ""
    trunk_from: str = ""
    resnet_weights: str = ""

    @property
    def has_levels(self) -> bool:
        """Whether `widths` sizes the network. The paper's two take `width`."""
        return self.architecture not in ("unet", "can")


@dataclass(frozen=True)
class Mix:
    """Each kind of pair takes its share of those that the kinds above it leave."""

    panoramas: float = ranged(0.0, 0, 1)
    ghosts: float = ranged(0.0, 0, 1)
    hard_negatives: float = ranged(0.0, 0, 1)
    expanses: float = ranged(0.0, 0, 1)
    traces: float = ranged(0.0, 0, 1)
    tangles: float = ranged(0.0, 0, 1)
    glows: float = ranged(0.0, 0, 1)
    highlights: float = ranged(0.0, 0, 1)
    veils: float = ranged(0.0, 0, 1)
    snapshots: float = ranged(0.0, 0, 1)
    haze: float = ranged(0.0, 0, 1)
    lookalikes: float = ranged(0.0, 0, 1)
    thin_rays: float = ranged(0.0, 0, 1)
    lone_flares: float = ranged(0.0, 0, 1)
    clean: float = ranged(0.2, 0, 1)  # this and the next are drawn together; the rest have a light in the frame
    off_frame: float = ranged(0.16, 0, 1)
    night: float = ranged(0.6, 0, 1)  # of those three
    captured: float = ranged(0.5, 0, 1)  # of those with flare, if there are pictures of it
    lone_ghosts: float = ranged(0.0, 0, 1)  # of those with no flare


@dataclass(frozen=True)
class PairSettings:
    style: Literal["realistic", "paper", "close-ups", "outlines", "hazes", "streaks"] = "realistic"
    sizes: tuple[int, ...] = ranged((192,), 32, 2048)
    echo: int = ranged(1, 1, 16)
    mix: Mix = Mix()
    graded: float = ranged(0.0, 0, 1)
    panoramas: str = ""
    prescriptions: str = ""
    flares: tuple[str, ...] = ()
    scattering: bool = True
    reflective: bool = True
    noise: float = ranged(0.01, 0, 1)


@dataclass(frozen=True)
class LossSettings:
    kind: Literal["log-mse", "paper", "outline", "streak"] = "log-mse"
    floor: float = ranged(1e-4, 1e-8, 1)
    first_floor: float | None = ranged(None, 1e-8, 1)
    gradient: float = ranged(0.0, 0)
    colour: float = ranged(0.0, 0)
    ghosts: float = ranged(0.0, 0)
    steadiness: float = ranged(0.0, 0)
    clean_weight: float = ranged(1.0, 0, 1)
    flare_loss: bool = True
    mask_lights: bool = True
    perceptual: bool = True
    vgg_weights: str = ""


@dataclass(frozen=True)
class TrainingSettings:
    steps: int = ranged(10_000, 1)
    batch: int = ranged(8, 1, 4096)
    optimiser: Literal["muon", "adam"] = "muon"
    learning_rate: float = ranged(2e-3, 1e-9, 1)
    muon_rate: float = ranged(0.02, 1e-9, 1)
    weight_decay: float = ranged(0.0, 0, 1)
    warm_up: int = ranged(0, 0)
    decay: float = ranged(0.0, 0, 1)
    frozen_norm: float = ranged(0.0, 0, 1)
    only_guard: bool = False
    average: float = ranged(0.0, 0, 0.99999)
    mixed_precision: bool = True
    cpu_bfloat16: bool = False
    checkpoint_every: int = ranged(250, 1)
    validation_pairs: int = ranged(64, 1)
    first_half: float = ranged(0.5, 0.01, 0.99)
    stop_at: int = ranged(0, 0)

    @property
    def last_step(self) -> int:
        return min(self.stop_at or self.steps, self.steps)

    def progress(self, step: int) -> float:
        """From 0 to 1, for every schedule. Late pairs are larger and dearer, so that half may get fewer steps."""
        middle = self.first_half * self.steps
        return step / (2 * middle) if step < middle else (step + self.steps - 2 * middle) / (2 * (self.steps - middle))


@dataclass(frozen=True)
class Recipe:
    name: str = ""
    seed: int = ranged(1, 0, 2**32 - 1)
    model: ModelSettings = ModelSettings()
    pairs: PairSettings = PairSettings()
    loss: LossSettings = LossSettings()
    training: TrainingSettings = TrainingSettings()


def shipped_recipes() -> dict[str, Path]:
    package = Path(__file__).parent  # a wheel carries them inside it; a checkout keeps them beside it
    folder = package / "recipes" if (package / "recipes").is_dir() else package.parent / "recipes"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_recipe(name: str) -> Path:
    """A file, or else a shipped recipe's name."""
    shipped = shipped_recipes()
    path = Path(name) if Path(name).is_file() else shipped.get(name.removesuffix(".toml"))
    if path is None:
        raise SchemaError(f"'{name}' is neither a file nor a shipped recipe ({', '.join(shipped)})")
    return path


def build_recipe(table: dict[str, Any], source: Path) -> Recipe:
    """From a recipe's file or a checkpoint. A message names a share by the key that `table` has for it."""
    pairs, moved = table.get("pairs"), {}
    if isinstance(pairs, dict) and isinstance(mix := pairs.get("mix", {}), dict):
        moved = {key: name for key, name in _MIX_KEYS.items() if key in pairs}
        for key, name in moved.items():
            if name in mix:
                raise SchemaError(f"{source}: 'pairs.{key}' and 'pairs.mix.{name}' are the same share; keep one")
        rest = {key: value for key, value in pairs.items() if key not in moved}
        table = table | {"pairs": rest | {"mix": mix | {name: pairs[key] for key, name in moved.items()}}}
    try:
        recipe = build_versioned(Recipe, table, FORMAT_VERSION, source)
        if problem := _contradiction(recipe.model, recipe.pairs):
            raise SchemaError(f"{source}: {problem}")
    except SchemaError as error:
        message = str(error)
        for key, name in _MIX_KEYS.items():
            if key in moved or (isinstance(pairs, dict) and "mix" not in pairs):
                message = message.replace(f"'pairs.mix.{name}'", f"'pairs.{key}'")
        raise SchemaError(message) from error
    return recipe


def read_recipe(path: Path) -> Recipe:
    """Paths in the file count from its own folder."""
    recipe = build_recipe(read_toml(path), path)
    model, pairs, loss = recipe.model, recipe.pairs, recipe.loss

    def locate(name: str) -> str:
        return str(path.parent.absolute() / Path(name).expanduser()) if name else ""

    def locate_model(name: str) -> str:
        return name if name == "shipped" else locate(name)

    return replace(
        recipe,
        name=recipe.name or path.stem,
        model=replace(
            model,
            start_from=locate_model(model.start_from),
            trunk_from=locate_model(model.trunk_from),
            resnet_weights=locate(model.resnet_weights),
        ),
        pairs=replace(
            pairs,
            panoramas=locate(pairs.panoramas),
            prescriptions=locate(pairs.prescriptions),
            flares=tuple(map(locate, pairs.flares)),
        ),
        loss=replace(loss, vgg_weights=locate(loss.vgg_weights)),
    )


def _contradiction(model: ModelSettings, pairs: PairSettings) -> str | None:
    if not 2 <= len(model.widths) <= 7 or model.widths[-1] % 4:
        return "'model.widths' must be 2 to 7 numbers, the last a multiple of 4"
    if model.architecture == "streak-eraser" and len(model.widths) < 3:
        return "'model.widths' must be three or more numbers for a streak eraser"
    stride = 2 ** len(model.widths) if model.has_levels else 16
    if not pairs.sizes or any(size % stride for size in pairs.sizes):
        return f"'pairs.sizes' must be one or more multiples of {stride} for this network"
    if pairs.mix.clean + pairs.mix.off_frame > 1:
        return "'pairs.mix.clean' and 'pairs.mix.off_frame' are shares of the same pairs, and add up to more than 1"
    return None


def check_network(recipe: Recipe, architecture: str) -> None:
    """Raises unless such a network can learn from the recipe's pairs and loss."""
    styles, kinds = _LEARNS_FROM.get(architecture, _REMOVER_LEARNS_FROM)
    start = recipe.model.start_from
    network = f"the model to start from ({start}) has the architecture" if start else "'model.architecture' is"
    for key, value, fitting in (("pairs.style", recipe.pairs.style, styles), ("loss.kind", recipe.loss.kind, kinds)):
        if value not in fitting:
            choices = " or ".join(map(repr, fitting))
            raise SchemaError(f"{network} '{architecture}', which needs '{key}' to be {choices}, not '{value}'")


def check_recipe(recipe: Recipe) -> None:
    """What can be judged only once the command's options have changed the recipe."""
    pairs = recipe.pairs
    if not recipe.model.start_from:
        check_network(recipe, recipe.model.architecture)
    if (pairs.panoramas or pairs.mix.panoramas) and pairs.style != "realistic":
        raise SchemaError(f"panoramas need 'pairs.style' to be 'realistic', not '{pairs.style}'")
    if recipe.loss.steadiness and pairs.style != "realistic":
        raise SchemaError(f"'loss.steadiness' needs 'pairs.style' to be 'realistic', not '{pairs.style}'")
    if pairs.mix.panoramas and not pairs.panoramas:
        raise SchemaError("'pairs.mix.panoramas' needs a folder; name it with --panoramas DIR or as 'pairs.panoramas'")
    if pairs.panoramas and not pairs.mix.panoramas:
        raise SchemaError(f"{pairs.panoramas} would not be used; give 'pairs.mix.panoramas' a share in the recipe")
