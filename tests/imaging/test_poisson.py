import subprocess
import sys

import numpy as np
import pytest

from flareapp.imaging.poisson import Links

SHORT_OF_MEMORY = """
import resource, sys
import numpy as np
import scipy.sparse
from flareapp.imaging.poisson import Links

picture, hole = np.zeros((190, 190, 3), np.float32), np.pad(np.ones((174, 174), bool), 8)
links = Links(hole)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
resource.setrlimit(resource.RLIMIT_AS, (used + int(sys.argv[1]) * 2**20,) * 2)
try:
    links.integrated(links.slopes(picture), 1 + links.slopes(picture[..., 0]), picture[..., 0])
except MemoryError:
    pass
"""


def test_a_picture_comes_back_from_its_slopes():
    hole = np.pad(np.ones((12, 20), bool), 2)
    picture = np.random.default_rng(0).random((*hole.shape, 3)) * hole[..., None]
    slopes = (links := Links(hole)).slopes(picture)
    assert links.integrated(slopes, np.ones(len(slopes)), np.zeros(hole.shape)) == pytest.approx(picture, abs=1e-5)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space, as Linux allows")
@pytest.mark.parametrize("megabytes", [60, 110, 190])
def test_the_solver_neither_spins_nor_fails_otherwise_when_memory_is_short(megabytes):
    subprocess.run([sys.executable, "-c", SHORT_OF_MEMORY, str(megabytes)], check=True)
