"""What the commands print while they work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flareapp.core.errors import ExistsError, UndecodableRawError
from flareapp.core.terminal import Milestones, is_watched


def say(message: str) -> None:
    """Print to standard error, above any bar."""
    from tqdm import tqdm

    if sys.stderr is not None:  # a launcher may have none
        tqdm.write(message, file=sys.stderr)


def say_error(error: Exception) -> None:
    """With the switch that would help, if there is one."""
    advice = "; --overwrite replaces it" if isinstance(error, ExistsError) else ""
    if isinstance(error, UndecodableRawError) and error.has_preview:
        advice = "; --embedded-jpeg uses the camera's JPEG inside it"
    say(f"error: {error}{advice}")


@contextmanager
def progress_bar(total: int, unit: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done."""
    from tqdm import tqdm

    milestones = Milestones()
    with tqdm(total=total, unit=unit, disable=total < 2 or not is_watched()) as bar:

        def report(share: float) -> None:
            done = int(share * total + 1e-6)
            bar.update(done - bar.n)
            if bar.disable and total >= 2:
                milestones.reach(done / total, f"{done:,} of {total:,} {unit}s")

        yield report
        report(1)
