"""A quick first result for a new mark, to show while the full one is worked out."""

from dataclasses import replace

from flareapp.edit.edit import Edit, Mark


class Sketch(Mark):
    """Stands for a mark in a preview, and is never saved. It gets the first look alone, and no borrowed texture.

    It equals no plain mark, so nothing that is kept for it is taken for the full result.
    """


def sketched(edit: Edit, shown: Edit) -> Edit | None:
    """`edit`, with a sketch for each mark that `shown` lacks. None if it lacks none."""
    known = {(mark.outlines, mark.match_colour) for mark in shown.marks}
    marks = tuple(mark if (mark.outlines, mark.match_colour) in known else Sketch(**vars(mark)) for mark in edit.marks)
    return None if marks == edit.marks else replace(edit, marks=marks)
