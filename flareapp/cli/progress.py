"""What the commands print while they work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flareapp.errors import ExistsError, UndecodableRawError


def say(message: str) -> None:
    """Print to standard error, above any bar."""
    from tqdm import tqdm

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

    with tqdm(total=total, unit=unit, disable=total < 2 or sys.stderr is None) as bar:

        def report(share: float) -> None:
            bar.update(int(share * total + 1e-6) - bar.n)

        yield report
        report(1)
