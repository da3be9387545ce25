"""A quick first result for a new mark, to show while the full one is worked out."""

from dataclasses import replace

from flareapp.edit.edit import Edit, Mark, erases


class Sketch(Mark):
    """Stands for a mark in a preview, and is never saved. It gets one pass, and no borrowed texture.

    It equals no plain mark, so nothing that is kept for it is taken for the full result.
    """


def in_full(mark: Mark) -> Mark:
    """All that its correction depends on: a plain mark, at its full amount."""
    return Mark(mark.outlines, match_colour=mark.match_colour)


def sketched(edit: Edit, shown: Edit) -> Edit | None:
    """`edit`, with a sketch for each erasing mark that `shown` lacks. None if it lacks none."""
    known = {in_full(mark) for mark in shown.marks if erases(mark)}
    marks = tuple(Sketch(**vars(mark)) if erases(mark) and in_full(mark) not in known else mark for mark in edit.marks)
    return None if marks == edit.marks else replace(edit, marks=marks)
