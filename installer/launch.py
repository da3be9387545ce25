"""The bundle's entry point. The executable's name says which command it is."""

import multiprocessing
import os
import sys
from pathlib import Path

from flareapp.core import worker

if __name__ == "__main__":
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # in a windowed bundle
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    worker.bundled = hasattr(sys, "frozen")
    if sys.argv[1:2] == [worker.SWITCH]:
        worker.serve(sys.argv[2])
        sys.exit()
    multiprocessing.freeze_support()  # for the processes that make training pairs
    program = Path(sys.executable).stem
    if program == "flareapp-train":
        from flaretrain.cli import main as train

        sys.exit(train())
    from flareapp.cli import main

    sys.exit(main.edit_copy_launcher() if program == "flareapp-edit-copy" else main.main())
