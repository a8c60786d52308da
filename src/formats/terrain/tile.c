#include "formats/terrain/tile.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "formats/terrain/geotiff.h"
#include "formats/terrain/hgt.h"
#include "formats/terrain/projection.h"

static bool starts_with(const char *head, const char *magic, size_t size) {
    return memcmp(head, magic, size) == 0;
}

bool tiles_add(Tiles *tiles, const char *path, const char *name) {
    Error *error = tiles->pool->error;
    FILE *file = fopen(path, "rbe");
    if (!file)
        return errno == ENOMEM ? NO_MEMORY(error)
                               : BAD_INPUT(error, "cannot open it: %s", strerror(errno));
    char head[4] = "";
    size_t size = fread(head, 1, sizeof head, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure)
        return BAD_INPUT(error, "cannot read it: %s", strerror(failure));
    if (!size)
        return BAD_INPUT(error, "the file is empty");
    if (starts_with(head, "II*\0", 4) || starts_with(head, "MM\0*", 4) ||
        starts_with(head, "II+\0", 4) || starts_with(head, "MM\0+", 4))
        return geotiff_add(tiles, path);
    if (starts_with(head, "PK", 2))
        return hgt_add_archive(tiles, path, name);
    if (strcasestr(name, ".hgt"))
        return hgt_add(tiles, path, name, starts_with(head, "\x1f\x8b\x08", 3));
    return BAD_INPUT(error, "this is neither a GeoTIFF nor an SRTM .hgt tile; convert it with "
                            "gdal_translate");
}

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
