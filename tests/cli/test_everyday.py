"""Photos as people bring them, cleaned with no option, and judged by the tools that come with the public photos."""

import runpy


def test_ghosts_go_and_suns_stay_natural(run, photos, tmp_path):
    folder = photos / "unpaired/everyday"
    ghosts, lights = (runpy.run_path(photos.parent / f"tools/{name}.py") for name in ("ghosts_gone", "light_harm"))
    assert run("remove", folder, "-o", tmp_path)[0] == 0
    assert ghosts["count_gone"](ghosts["contrasts"](folder, tmp_path)) >= 15
    assert len(lights["flagged"](lights["harms"](folder, tmp_path))) <= 1
