"""Chooses between the window and a subcommand."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from flareapp import __version__
from flareapp.cli import edit_copy, evaluate, remove, simulate
from flareapp.cli.arguments import UsageError, add_model, expand_patterns
from flareapp.cli.progress import say_error
from flareapp.core.allocator import keep_freed_memory
from flareapp.core.errors import FlareappError
from flareapp.core.terminal import Parser
from flareapp.photo import isolation

_COMMANDS = {"remove": remove, "evaluate": evaluate, "simulate": simulate, "edit-copy": edit_copy}


def _window_parser() -> Parser:
    commands = "\n".join(f"  {name:<11}{module.SUMMARY}" for name, module in _COMMANDS.items())
    parser = Parser(
        "flareapp",
        usage="flareapp [PHOTO|FOLDER ...]\n       flareapp {remove,evaluate,simulate,edit-copy} ...",
        description="Remove lens flare from photos. With no command, the window opens.",
        epilog=f"commands (each has its own --help):\n{commands}\n\nTo train a model, see flareapp-train --help.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("paths", nargs="*", type=Path, metavar="PHOTO|FOLDER", help="what to open in the window")
    parser.add_argument("--version", action="version", version=f"Flareapp {__version__}")
    add_model(parser)
    return parser


def _open_window(options: argparse.Namespace) -> int:
    from flareapp.ui.start import run

    return run(expand_patterns(options.paths), options.model, options.device)


def _prepare_to_decode() -> None:
    keep_freed_memory()
    isolation.start()


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file's name need not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    if command := _COMMANDS.get(arguments[0] if arguments else ""):
        parser = Parser(f"flareapp {arguments.pop(0)}", description=command.__doc__)
        command.configure(parser)
    else:
        parser = _window_parser()
    options = parser.parse_intermixed_args(arguments)
    if command is simulate:
        keep_freed_memory()
    else:
        _prepare_to_decode()
    try:
        return command.run(options) if command else _open_window(options)
    except UsageError as error:
        parser.error(str(error))
    except FlareappError as error:
        say_error(error)
        return 1
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        print("flareapp: stopped", file=sys.stderr)
        return 130


def edit_copy_launcher() -> int:
    """`flareapp-edit-copy`, for editors that pass only file names. With no terminal to print to, the window tells."""
    if any(argument.startswith("--") for argument in sys.argv[1:]):
        return main(["edit-copy", *sys.argv[1:]])
    _prepare_to_decode()
    try:
        from flareapp.ui import start

        return start.run([Path(name) for name in sys.argv[1:]], None, None, round_trip=True)
    except FlareappError as error:
        say_error(error)
        return 1
