import subprocess
import sys

import pytest

SHORT_OF_MEMORY = """
import resource, sys
import numpy as np
import scipy.sparse
from flareapp.imaging.poisson import rebuilt

picture, hole = np.zeros((190, 190, 3), np.float32), np.pad(np.ones((174, 174), bool), 8)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
resource.setrlimit(resource.RLIMIT_AS, (used + int(sys.argv[1]) * 2**20,) * 2)
try:
    rebuilt(picture, hole, picture[..., 0])
except MemoryError:
    pass
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space, as Linux allows")
@pytest.mark.parametrize("megabytes", [60, 110, 190])
def test_the_solver_neither_spins_nor_fails_otherwise_when_memory_is_short(megabytes):
    subprocess.run([sys.executable, "-c", SHORT_OF_MEMORY, str(megabytes)], check=True)
