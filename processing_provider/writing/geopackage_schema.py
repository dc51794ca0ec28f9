"""The tables and rows that OGC's GeoPackage 1.2 requires of every file."""

NEW_FILE = """
PRAGMA application_id = 1196444487;
PRAGMA user_version = 10200;
BEGIN;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL),
    ('WGS 84', 4326, 'EPSG', 4326,
     'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
     || 'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]', NULL);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
COMMIT;
"""

# A file that holds only rasters lacks these.
TABLES = (
    """CREATE TABLE IF NOT EXISTS gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name))""",
)

# Where a layer may be mentioned by its `table_name`.
CATALOGUES = (
    "gpkg_contents",
    "gpkg_data_columns",
    "gpkg_extensions",
    "gpkg_geometry_columns",
    "gpkg_metadata_reference",
    "gpkg_ogr_contents",
)

EXTENSIONS = """CREATE TABLE IF NOT EXISTS gpkg_extensions (
    table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
    scope TEXT NOT NULL, CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name))"""

# The standard's triggers for a spatial index. Whatever edits the file supplies the ST_ functions.
_SOMEWHERE = "(NEW.{geometry} NOTNULL AND NOT ST_IsEmpty(NEW.{geometry}))"
_NOWHERE = "(NEW.{geometry} ISNULL OR ST_IsEmpty(NEW.{geometry}))"
_MOVED = "AFTER UPDATE OF {geometry} ON {layer} WHEN OLD.{key} = NEW.{key} AND "
_RENUMBERED = "AFTER UPDATE ON {layer} WHEN OLD.{key} != NEW.{key} AND "
_ADD = """INSERT OR REPLACE INTO {index} VALUES (NEW.{key}, ST_MinX(NEW.{geometry}),
    ST_MaxX(NEW.{geometry}), ST_MinY(NEW.{geometry}), ST_MaxY(NEW.{geometry}));"""
_REMOVE = "DELETE FROM {index} WHERE id = OLD.{key};"
_REMOVE_BOTH = "DELETE FROM {index} WHERE id IN (OLD.{key}, NEW.{key});"
_ADJUST = """UPDATE {index} SET minx = ST_MinX(NEW.{geometry}), maxx = ST_MaxX(NEW.{geometry}),
    miny = ST_MinY(NEW.{geometry}), maxy = ST_MaxY(NEW.{geometry}) WHERE id = NEW.{key};"""
_WAS_SOMEWHERE = _SOMEWHERE.replace("NEW", "OLD")


def index_triggers(version: int) -> dict[str, str]:
    """By name, for a file of that `user_version`. GeoPackage 1.4 replaced two of them."""
    placed = f"{_MOVED}{_SOMEWHERE}"
    renumbered = f"{_RENUMBERED}{_SOMEWHERE} BEGIN {_REMOVE} {_ADD} END"
    triggers = {
        "insert": f"AFTER INSERT ON {{layer}} WHEN {_SOMEWHERE} BEGIN {_ADD} END",
        "update2": f"{_MOVED}{_NOWHERE} BEGIN {_REMOVE} END",
        "update4": f"{_RENUMBERED}{_NOWHERE} BEGIN {_REMOVE_BOTH} END",
        "delete": f"AFTER DELETE ON {{layer}} WHEN OLD.{{geometry}} NOTNULL BEGIN {_REMOVE} END",
    }
    if version < 10400:
        return triggers | {"update1": f"{placed} BEGIN {_ADD} END", "update3": renumbered}
    return triggers | {
        "update5": renumbered,
        "update6": f"{placed} AND {_WAS_SOMEWHERE} BEGIN {_ADJUST} END",
        "update7": f"{placed} AND NOT {_WAS_SOMEWHERE} BEGIN {_ADD} END",
    }
