"""Prescriptions written as Zemax files, for the reader to read."""


def zemax_text(lens, unit="MM", millimetres=1.0):
    lines = ["VERS 190513 80 123457", "MODE SEQ", f"NAME {lens.name}", f"UNIT {unit} X W X CM MR CPMM", "FNUM 4 0"]
    lines += ["SURF 0", "  TYPE STANDARD", "  CURV 0.0", "  DISZ INFINITY", "  DIAM 0 0 0 0 1"]
    for number, surface in enumerate(lens.surfaces):
        lines += [f"SURF {number + 1}", *["  STOP"] * (number == lens.stop)]
        lines += [f"  TYPE {'EVENASPH' if surface.aspheric else 'STANDARD'}"]
        lines += [f'  CURV {surface.curvature * millimetres!r} 0 0 0 0 ""']
        lines += [f"  PARM {n} {value * millimetres ** (2 * n - 1)!r}" for n, value in enumerate(surface.aspheric, 1)]
        lines += [f"  DISZ {surface.thickness / millimetres!r}", f"  CONI {surface.conic!r}"]
        if surface.index > 1:
            lines += [f"  GLAS ___BLANK 1 0 {surface.index!r} {surface.abbe!r} 0 0 0 0 0 0"]
        lines += [f'  DIAM {surface.clear_radius / millimetres!r} 1 0 0 1 ""']
    lines += [f"SURF {len(lens.surfaces) + 1}", "  TYPE STANDARD", "  CURV 0.0", "  DISZ 0"]
    return "\n".join([*lines, f"  DIAM {lens.image_radius / millimetres!r} 0 0 0 1", "MNUM 1 1", ""])
