#include "formats/gdal/projection.h"

#include <string.h>

struct Projection {
    const Gdal *gdal;
    OGRSpatialReferenceH system;
    OGRCoordinateTransformationH forward, inverse;
};

static OGRSpatialReferenceH system_named(const Gdal *gdal, const char *name) {
    OGRSpatialReferenceH system = gdal->OSRNewSpatialReference(NULL);
    gdal->OSRSetFromUserInput(system, name);
    gdal->OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
    return system;
}

static void release(void *context) {
    const Projection *projection = context;
    projection->gdal->OCTDestroyCoordinateTransformation(projection->forward);
    projection->gdal->OCTDestroyCoordinateTransformation(projection->inverse);
    projection->gdal->OSRRelease(projection->system);
}

bool projection_find(Gdal *gdal, OGRSpatialReferenceH system, const Projection **projection) {
    for (int i = 0; i < gdal->projections.count; i++) {
        *projection = gdal->projections.at[i];
        if (gdal->OSRIsSame((*projection)->system, system))
            return true;
    }
    Projection *made;
    TRY(ALLOC(gdal->pool, made, 1));
    OGRSpatialReferenceH wgs84 = system_named(gdal, "WGS84"), level = gdal->OSRClone(system);
    if (gdal->OSRGetAxesCount(level) > 2)
        gdal->OSRDemoteTo2D(level, NULL);
    gdal->OSRSetAxisMappingStrategy(level, OAMS_TRADITIONAL_GIS_ORDER);
    *made = (Projection){gdal, gdal->OSRClone(system),
                         gdal->OCTNewCoordinateTransformation(wgs84, level),
                         gdal->OCTNewCoordinateTransformation(level, wgs84)};
    gdal->OSRRelease(level);
    gdal->OSRRelease(wgs84);
    TRY(pool_defer(gdal->pool, release, made));
    if (!made->forward || !made->inverse)
        return BAD_INPUT(
            gdal->pool->error,
            "it has no georeference: its coordinate system is not one that PROJ can "
            "place on the globe. Give it one with -a_srs of gdal_translate or ogr2ogr");
    *projection = made;
    return PUSH(gdal->pool, gdal->projections, *projection);
}

static Point transform(const Gdal *gdal, OGRCoordinateTransformationH transformation, Point at) {
    if (!gdal->OCTTransform(transformation, 1, &at.x, &at.y, NULL))
        return (Point){INFINITY, INFINITY, 0};
    return at;
}

Point projection_forward(const Projection *projection, LatLon place) {
    Point at = {place.lon, place.lat, 0};
    return projection ? transform(projection->gdal, projection->forward, at) : at;
}

LatLon projection_inverse(const Projection *projection, Point coordinates) {
    if (projection)
        coordinates = transform(projection->gdal, projection->inverse, coordinates);
    return (LatLon){coordinates.y, coordinates.x};
}

char *projection_geojson(const Gdal *gdal, const Projection *projection, OGRGeometryH shape) {
    OGRGeometryH straight = gdal->OGR_G_GetLinearGeometry(shape, 0, NULL);
    bool moved = straight && (!projection || !gdal->OGR_G_Transform(straight, projection->inverse));
    char *json = moved ? gdal->OGR_G_ExportToJson(straight) : NULL;
    gdal->OGR_G_DestroyGeometry(straight);
    return json;
}

bool has_ellipsoidal_heights(const Gdal *gdal, OGRSpatialReferenceH system) {
    if (!gdal->OSRIsCompound(system))
        return gdal->OSRGetAxesCount(system) == 3;
    const char *datum = gdal->OSRGetAttrValue(system, "VERT_DATUM", 0);
    return datum && strcasestr(datum, "ellipsoid");
}

double geoid_height_m(const Gdal *gdal, LatLon place) {
    OGRSpatialReferenceH sea = system_named(gdal, "EPSG:4326+5773");
    OGRSpatialReferenceH ellipsoid = system_named(gdal, "EPSG:4979");
    OGRCoordinateTransformationH raise = gdal->OCTNewCoordinateTransformation(sea, ellipsoid);
    double height_m = 0;
    if (raise && !gdal->OCTTransform(raise, 1, &place.lon, &place.lat, &height_m))
        height_m = 0;
    gdal->OCTDestroyCoordinateTransformation(raise);
    gdal->OSRRelease(ellipsoid);
    gdal->OSRRelease(sea);
    return height_m;
}
