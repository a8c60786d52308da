#include "formats/terrain/projection.h"

#include <stdio.h>
#include <string.h>

#include "formats/terrain/geo_libraries.h"

struct Projection {
    const GeoLibraries *geo;
    const char *definition;
    int datum_code;
    PJ *from_wgs84;
};

static void release(void *projection) {
    const Projection *own = projection;
    own->geo->proj_destroy(own->from_wgs84);
}

static PJ *system_by_code(const GeoLibraries *geo, int code) {
    char name[32];
    snprintf(name, sizeof name, "EPSG:%d", code);
    return geo->proj_create(geo->context, name);
}

static PJ *system_of(const GeoLibraries *geo, const char *definition, int datum_code) {
    PJ *system = geo->proj_create(geo->context, definition);
    PJ *datum = system && datum_code ? system_by_code(geo, datum_code) : NULL;
    if (!datum)
        return system;
    PJ *altered = geo->proj_crs_alter_geodetic_crs(geo->context, system, datum);
    geo->proj_destroy(datum);
    geo->proj_destroy(system);
    return altered;
}

/* With east before north at both ends, as in a GeoTIFF. NULL if PROJ knows of none. */
static PJ *transformation_to(const GeoLibraries *geo, const char *definition, int datum_code) {
    PJ *wgs84 = system_by_code(geo, GCS_WGS_84), *system = system_of(geo, definition, datum_code);
    PJ *found = wgs84 && system
                    ? geo->proj_create_crs_to_crs_from_pj(geo->context, wgs84, system, NULL, NULL)
                    : NULL;
    PJ *ordered = found ? geo->proj_normalize_for_visualization(geo->context, found) : NULL;
    geo->proj_destroy(found);
    geo->proj_destroy(system);
    geo->proj_destroy(wgs84);
    return ordered;
}

bool projection_find(Tiles *tiles, const char *definition, int datum_code,
                     const Projection **projection) {
    for (int i = 0; i < tiles->projections.count; i++) {
        *projection = tiles->projections.at[i];
        if (strcmp((*projection)->definition, definition) == 0 &&
            (*projection)->datum_code == datum_code)
            return true;
    }
    Pool *pool = tiles->pool;
    Projection *made;
    const char *kept = pool_string(pool, definition);
    TRY(kept && ALLOC(pool, made, 1));
    *made = (Projection){tiles->geo, kept, datum_code,
                         transformation_to(tiles->geo, definition, datum_code)};
    if (!made->from_wgs84)
        return BAD_INPUT(pool->error,
                         "PROJ does not know its coordinate system, \"%.100s\"; reproject it with "
                         "gdalwarp",
                         definition);
    *projection = made;
    return pool_defer(pool, release, made) && PUSH(pool, tiles->projections, *projection);
}

static Point transform(const Projection *projection, PJ_DIRECTION direction, double x, double y) {
    if (!projection)
        return (Point){x, y, 0};
    PJ_COORD given = {.v = {x, y, 0, HUGE_VAL}};
    PJ_COORD result = projection->geo->proj_trans(projection->from_wgs84, direction, given);
    return (Point){result.v[0], result.v[1], 0};
}

Point projection_forward(const Projection *projection, LatLon place) {
    return transform(projection, PJ_FWD, place.lon, place.lat);
}

LatLon projection_inverse(const Projection *projection, Point coordinates) {
    Point degrees = transform(projection, PJ_INV, coordinates.x, coordinates.y);
    return (LatLon){degrees.y, degrees.x};
}
