"""GDAL's virtual files, such as `/vsizip/holes.zip/collar.csv`, which Python cannot open."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from ...algorithms.errors import OrefieldError

_PIECE = 1 << 22


def is_virtual(name: object) -> bool:
    return isinstance(name, str) and name.startswith("/vsi") and "/" in name[1:]


def exists(name: str) -> bool:
    from osgeo import gdal

    with suppress(RuntimeError):
        return gdal.VSIStatL(name) is not None
    return False


def local_name(name: str) -> Path:
    """A new temporary file, named as the virtual one is."""
    return Path(QgsProcessingUtils.generateTempFilename(name.rpartition("/")[2] or "file"))


def local_copy(name: str) -> Path:
    """With the file that gives its coordinate system, if it has one."""
    path = local_name(name)
    copy(name, str(path))
    if exists(system := f"{name.rpartition('.')[0]}.prj"):
        copy(system, str(path.with_suffix(".prj")))
    return path


def copy(source: str, target: str) -> None:
    from osgeo import gdal

    def opened(name: str, mode: str) -> Any:
        handle = None
        with suppress(RuntimeError):
            handle = gdal.VSIFOpenL(name, mode)
        if handle is None:
            verb = "read" if mode == "rb" else "written"
            raise OrefieldError(f"'{name}' cannot be {verb}. Check the path.")
        closing.callback(gdal.VSIFCloseL, handle)
        return handle

    with ExitStack() as closing:
        read, written = opened(source, "rb"), opened(target, "wb")
        while piece := gdal.VSIFReadL(1, _PIECE, read):
            if gdal.VSIFWriteL(bytes(piece), 1, len(piece), written) != len(piece):
                raise OrefieldError(f"'{target}' cannot be written. Check the free space.")
