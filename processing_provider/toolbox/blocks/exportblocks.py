from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...framework import parameters as p
from ...framework.algorithm import Algorithm

if TYPE_CHECKING:
    from ....algorithms.arrays import Floats
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_GSLIB_SUFFIXES = (".dat", ".gslib", ".out", ".txt")


class ExportBlocks(Algorithm):
    """Writes any block model as a 3D mesh or a raster for QGIS, or as a file for other programs.

    The mesh and the file hold the chosen fields, or else every numeric one. The raster holds the
    first of them, with one band a level from the top down. A field of rock codes is numbered
    from 1, and the log gives the key.

    A file named .vtk opens in ParaView. One named .dat, .gslib, .out or .txt is a GSLIB grid:
    every cell, x fastest, with -999 where there is no value.
    """

    key = "exportblocks"
    title = "Export blocks"
    page = "outputs"
    keywords = ("mesh", "raster", "gslib", "vtk", "paraview")

    def declare(self) -> list[p.Declared]:
        formats = "GSLIB grid (*.dat *.gslib *.out *.txt);;VTK (*.vtk)"
        label = "Fields (all numeric ones if empty)"
        return [
            p.blocks(),
            p.optional(p.field("BLOCK_FIELDS", label, "BLOCKS", multiple=True)),
            p.output_grids(mesh_by_default=True),
            p.optional(p.output_file("OUTPUT_FILE", "GSLIB or VTK file", formats)),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        import numpy as np

        from ....algorithms.formats.grid_files import write_gslib, write_vtk

        if not any(map(outputs.wanted, ("OUTPUT_MESH", "OUTPUT_RASTER", "OUTPUT_FILE"))):
            raise OrefieldError("Choose an output: OUTPUT_MESH, OUTPUT_RASTER or OUTPUT_FILE.")
        path = outputs.file("OUTPUT_FILE")
        if path and path.suffix.lower() not in (".vtk", *_GSLIB_SUFFIXES):
            raise OrefieldError(f"'{path.name}' names no format. End it in .dat (GSLIB) or .vtk.")

        blocks = inputs.blocks()
        names = inputs.fields("BLOCK_FIELDS") or inputs.block_variables()
        variables = {name: _variable(inputs, name) for name in names}
        if not inputs.given("BLOCK_FIELDS") and (blocks.fraction is not None or not variables):
            whole = blocks.fraction is None
            variables["fraction"] = np.ones(len(blocks)) if whole else np.asarray(blocks.fraction)
        outputs.grids(blocks, variables, inputs.table("BLOCKS"))
        if path:
            write = write_vtk if path.suffix.lower() == ".vtk" else write_gslib
            self.compute(write, path, blocks, variables)


def _variable(inputs: Inputs, name: str) -> Floats:
    """A column as numbers. One in which most values are words is numbered as codes."""
    import numpy as np

    from ....algorithms.formats.numbers import MISSING_WORDS, is_result

    column = inputs.table("BLOCKS")[name]
    cells = {str(c).strip() for c in set(column.tolist()) if c} if column.dtype.hasobject else set()
    filled = [cell for cell in cells if cell.casefold() not in MISSING_WORDS]
    if 2 * sum(map(is_result, filled)) >= len(filled):
        return inputs.numbers("BLOCKS", name)
    codes = inputs.codes("BLOCKS", name).tolist()
    key = {code: number for number, code in enumerate(sorted(set(codes) - {None}), 1)}
    feedback.note(f"'{name}' is numbered: {', '.join(f'{n} = {c}' for c, n in key.items())}.")
    return np.array([key.get(code, np.nan) for code in codes], dtype=np.float64)
