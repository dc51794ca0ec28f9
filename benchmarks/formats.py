"""Each of Orefield's readers and writers beside the libraries that do the same job.

Usage: benchmarks/run formats [geopackage] [tables] [grids] [wireframes]
A ratio above 1 means that the library takes longer than Orefield.
"""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, os.environ["OREFIELD_PEERS"])
    import formats_files
    import formats_geopackage

    parts = {
        "geopackage": formats_geopackage.geopackage,
        "tables": formats_files.tables,
        "grids": formats_files.grids,
        "wireframes": formats_files.wireframes,
    }
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as temporary:
            parts[name](Path(temporary))
