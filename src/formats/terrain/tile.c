#include "formats/terrain/tile.h"

#include <string.h>

#include "core/limits.h"
#include "formats/text/heading.h"

#define SURVEY_FOOT_M (1200.0 / 3937)

static Point coordinates_of(const Georeference *place, Point cell) {
    return (Point){place->origin.x + cell.x * place->per_column.x + cell.y * place->per_row.x,
                   place->origin.y + cell.x * place->per_column.y + cell.y * place->per_row.y, 0};
}

static Point cell_at(const Tile *tile, Point coordinates, double near_lon) {
    const Georeference *place = &tile->place;
    if (place->in_degrees) { /* the tile may count from 0 to 360, or lie across the antimeridian */
        double middle = coordinates_of(place, (Point){tile->columns / 2.0, tile->rows / 2.0, 0}).x;
        double near = middle + remainder(near_lon - middle, 360);
        coordinates.x = near + remainder(coordinates.x - near, 360);
    }
    double x = coordinates.x - place->origin.x, y = coordinates.y - place->origin.y;
    Point across = place->per_column, down = place->per_row;
    double area = across.x * down.y - across.y * down.x;
    return (Point){(x * down.y - y * down.x) / area, (y * across.x - x * across.y) / area, 0};
}

Point tile_cell(const Tile *tile, LatLon place, double near_lon) {
    return cell_at(tile, projection_forward(tile->place.projection, place), near_lon);
}

Point tile_cell_in(const Tile *from, Point cell, const Tile *to, double near_lon) {
    Point coordinates = coordinates_of(&from->place, cell);
    if (from->place.projection == to->place.projection)
        return cell_at(to, coordinates, near_lon);
    return tile_cell(to, projection_inverse(from->place.projection, coordinates), near_lon);
}

static bool unreferenced(Error *error, const char *lack) {
    return BAD_INPUT(error,
                     "the raster has no georeference: %s. Give it one with gdal_translate "
                     "-a_srs and -a_ullr",
                     lack);
}

static bool read_placement(const Gdal *gdal, GDALDatasetH dataset, Georeference *place) {
    double t[6];
    if (gdal->GDALGetGeoTransform(dataset, t) != CE_None || !isnormal(t[1] * t[5] - t[2] * t[4]) ||
        !isfinite(t[0] + t[3]))
        return unreferenced(gdal->pool->error,
                            "it does not say where its cells lie, or how large they are");
    *place = (Georeference){.origin = {t[0], t[3]}, {t[1], t[4]}, {t[2], t[5]}};
    place->origin = coordinates_of(place, (Point){0.5, 0.5, 0}); /* GDAL's is a corner */
    return true;
}

/* Grids and world files often come without a system. A GeoTIFF has a place for one. */
static bool assume_degrees(const Gdal *gdal, GDALDatasetH dataset, Tile *tile) {
    const Georeference *place = &tile->place;
    Point first = place->origin;
    Point last = coordinates_of(place, (Point){tile->columns - 1, tile->rows - 1, 0});
    bool fits = fmax(fabs(first.x), fabs(last.x)) <= 360 && fmax(fabs(first.y), fabs(last.y)) <= 90;
    if (!fits || is_lone_geotiff(gdal, dataset))
        return unreferenced(gdal->pool->error, "it names no coordinate system");
    tile->place.in_degrees = true;
    return note(gdal->notes, "%s: it names no coordinate system, so it is taken as WGS 84",
                tile->path);
}

static bool read_unit(Tiles *tiles, GDALDatasetH dataset, OGRSpatialReferenceH system, Tile *tile) {
    const Gdal *gdal = tiles->gdal;
    const char *unit = gdal->GDALGetRasterUnitType(gdal->GDALGetRasterBand(dataset, 1));
    if (strcasestr(unit, "survey") || strcasestr(unit, "us-ft") || strcasestr(unit, "ftUS") ||
        strcasestr(unit, "foot_US"))
        tile->unit_m = SURVEY_FOOT_M;
    else
        tile->unit_m = strcasecmp(unit, "dm") == 0 ? 0.1 : unit_scale(LENGTH, unit);
    if (isnan(tile->unit_m) && system && gdal->OSRIsCompound(system))
        tile->unit_m = gdal->OSRGetTargetLinearUnits(system, "VERT_CS", NULL);
    if (!isnan(tile->unit_m))
        return true;
    tile->unit_m = 1;
    if (system && gdal->OSRIsProjected(system) && gdal->OSRGetLinearUnits(system, NULL) < 1) {
        tiles->in_doubt = true;
        return note(gdal->notes,
                    "%s: its cells are in feet, but its heights have no unit and are taken as "
                    "metres, so no hill counts as shielding a protected node; set one with "
                    "gdal_edit.py -units ft, or m",
                    tile->path);
    }
    return !*unit || note(gdal->notes, "%s: its heights are in \"%.40s\", which is taken as metres",
                          tile->path, unit);
}

static bool read_system(Tiles *tiles, GDALDatasetH dataset, OGRSpatialReferenceH system,
                        Tile *tile) {
    Gdal *gdal = tiles->gdal;
    if (!system)
        return assume_degrees(gdal, dataset, tile);
    tile->place.in_degrees = gdal->OSRIsGeographic(system);
    TRY(projection_find(gdal, system, &tile->place.projection));
    if (!has_ellipsoidal_heights(gdal, system))
        return true;
    return note(gdal->notes,
                "%s: its heights are above the ellipsoid, but are taken as above sea level; "
                "flights with altitudes above sea level may be up to 100 m off",
                tile->path);
}

static bool add_tile(Tiles *tiles, const char *path, const char *name) {
    Gdal *gdal = tiles->gdal;
    SCRATCH(scratch, gdal->pool->error);
    if (tiles->list.count >= MAX_TILES)
        return BAD_INPUT(scratch.error, "there are more tiles than the limit of %d", MAX_TILES);
    GDALDatasetH dataset = raster_open(&scratch, gdal, name);
    OGRSpatialReferenceH system;
    TRY(dataset && raster_system(&scratch, gdal, dataset, &system));
    Tile tile = {path, name, gdal->GDALGetRasterYSize(dataset), gdal->GDALGetRasterXSize(dataset)};
    return read_placement(gdal, dataset, &tile.place) &&
           read_system(tiles, dataset, system, &tile) && read_unit(tiles, dataset, system, &tile) &&
           PUSH(gdal->pool, tiles->list, tile);
}

bool tiles_add(Tiles *tiles, const char *path, const char *name) {
    Names datasets = {0};
    TRY(datasets_find(tiles->gdal, &RASTER_FORMATS, path, name, &datasets));
    for (int i = 0; i < datasets.count; i++) {
        TRY(add_tile(tiles, path, datasets.at[i]));
        /* Downloads also hold grids of quality flags, which look like low ground. */
        const Tile *added = &LAST(tiles->list);
        for (const Tile *other = added - i; other < added; other++)
            if (point_distance(other->place.origin, added->place.origin) == 0 &&
                other->rows == added->rows)
                return BAD_INPUT(tiles->gdal->pool->error,
                                 "%s and %s cover the same cells; unzip the one with elevations",
                                 strrchr(other->name, '/') + 1, strrchr(added->name, '/') + 1);
    }
    return true;
}
