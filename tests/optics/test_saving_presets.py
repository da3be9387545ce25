import pytest

from flareapp.core.errors import FlareappError
from flareapp.optics.presets import load_preset, save_preset


@pytest.mark.parametrize(("content", "cause"), [(None, "a link"), ("version = 9", "newer"), ("a = 1", "unknown key")])
def test_only_a_preset_is_replaced(content, cause):
    dusty, clean = load_preset("dusty"), load_preset("clean")
    save_preset("mine", clean)
    mine = save_preset("mine", dusty)
    theirs = mine.with_stem("theirs")
    theirs.write_text(content) if content else theirs.symlink_to(mine)
    before = theirs.lstat()[:7]
    with pytest.raises(FlareappError, match=f"{cause}.*left as it is"):
        save_preset("theirs", clean)
    assert (theirs.lstat()[:7], load_preset("mine")) == (before, dusty)
