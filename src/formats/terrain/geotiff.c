#include "formats/terrain/geotiff.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "formats/terrain/projection.h"
#include "formats/terrain/tiff_file.h"

#define FOOT_M 0.3048
#define SURVEY_FOOT_M (1200.0 / 3937)
#define ESRI_PREFIX "ESRI PE String = "
/* EPSG codes of vertical systems. */
enum {
    NAVD88_IN_SURVEY_FEET = 6360,
    NAVD88_IN_FEET = 8228,
    WGS84_3D = 4979,
    WGS84_ELLIPSOID = 5030
};

/* metres = offset + scale * sample, unless the sample is `no_data`. */
typedef struct Encoding {
    const GeoLibraries *geo;
    double scale, offset;
    float no_data;
} Encoding;

typedef struct Keys {
    const GeoLibraries *geo;
    ST_TIFF *tags;
    GTIF *directory;
} Keys;

static void free_keys(Keys *keys) {
    if (keys->directory)
        keys->geo->GTIFFree(keys->directory);
    if (keys->tags)
        keys->geo->ST_Destroy(keys->tags);
}

static void stay_silent(GTIF *directory, int level, const char *format, ...) {
}

static bool unreferenced(Error *error, const char *lack) {
    return BAD_INPUT(error,
                     "the raster has no georeference: %s. Give it one with gdal_translate "
                     "-a_srs and -a_ullr",
                     lack);
}

/* libgeotiff gets copies of the tags, since its own way to open a file changes libtiff for the
 * whole process. */
static bool read_keys(Pool *pool, const TiffFile *file, Keys *keys) {
    enum { HEADER = 4, PER_KEY = 4 };
    const GeoLibraries *geo = keys->geo;
    const void *shorts, *doubles;
    int short_count = tiff_values(file, GTIFF_GEOKEYDIRECTORY, TIFF_SHORT, &shorts);
    int double_count = tiff_values(file, GTIFF_DOUBLEPARAMS, TIFF_DOUBLE, &doubles);
    const char *text = tiff_text(pool, file, GTIFF_ASCIIPARAMS);
    TRY(text);
    if (short_count < HEADER + PER_KEY)
        return unreferenced(pool->error, "it names no coordinate system");
    keys->tags = geo->ST_Create();
    if (!keys->tags)
        return NO_MEMORY(pool->error);
    geo->ST_SetKey(keys->tags, GTIFF_GEOKEYDIRECTORY, short_count, STT_SHORT, (void *)shorts);
    if (double_count)
        geo->ST_SetKey(keys->tags, GTIFF_DOUBLEPARAMS, double_count, STT_DOUBLE, (void *)doubles);
    if (*text)
        geo->ST_SetKey(keys->tags, GTIFF_ASCIIPARAMS, (int)strlen(text) + 1, STT_ASCII,
                       (void *)text);
    TIFFMethod methods;
    geo->GTIFSetSimpleTagsMethods(&methods);
    if (short_count >= HEADER + PER_KEY * ((const uint16_t *)shorts)[HEADER - 1])
        keys->directory = geo->GTIFNewWithMethodsEx(keys->tags, &methods, stay_silent, NULL);
    if (!keys->directory)
        return BAD_INPUT(pool->error, "its GeoTIFF keys are damaged");
    geo->GTIFAttachPROJContext(keys->directory, geo->context);
    return true;
}

/* 0 if the key is absent, or says that the file defines the thing itself. */
static int code_of(const Keys *keys, geokey_t key) {
    unsigned short code = 0;
    keys->geo->GTIFKeyGetSHORT(keys->directory, key, &code, 0, 1);
    return code == KvUserDefined ? 0 : code;
}

/* A system without a code is given by ArcGIS as text, and by others as parameters. */
static bool read_custom_system(Tiles *tiles, Pool *pool, const Keys *keys, Georeference *place) {
    const GeoLibraries *geo = keys->geo;
    char citation[2048] = "";
    geo->GTIFKeyGetASCII(keys->directory, PCSCitationGeoKey, citation, sizeof citation - 1);
    if (strncmp(citation, ESRI_PREFIX, strlen(ESRI_PREFIX)) == 0)
        return projection_find(tiles, citation + strlen(ESRI_PREFIX), 0, &place->projection);
    GTIFDefn parameters;
    char *words =
        geo->GTIFGetDefn(keys->directory, &parameters) ? geo->GTIFGetProj4Defn(&parameters) : NULL;
    bool known = words && strstr(words, "+proj=");
    const char *definition = known ? pool_format(pool, "%s +type=crs", words) : NULL;
    if (words)
        geo->GTIFFreeMemory(words);
    if (!known)
        return unreferenced(pool->error, "its coordinate system is missing or not known");
    int datum_code = code_of(keys, GeographicTypeGeoKey);
    TRY(definition && projection_find(tiles, definition, datum_code, &place->projection));
    if (datum_code || parameters.Datum == Datum_WGS84)
        return true;
    return note(tiles->notes, "terrain: a raster names no known datum, so it is taken as WGS 84");
}

static bool read_system(Tiles *tiles, Pool *pool, const Keys *keys, Georeference *place) {
    place->in_degrees = code_of(keys, GTModelTypeGeoKey) == ModelTypeGeographic;
    int code = code_of(keys, place->in_degrees ? GeographicTypeGeoKey : ProjectedCSTypeGeoKey);
    if (!code)
        return read_custom_system(tiles, pool, keys, place);
    if (code == GCS_WGS_84)
        return true;
    const char *definition = pool_format(pool, "EPSG:%d", code);
    return definition && projection_find(tiles, definition, 0, &place->projection);
}

static bool read_placement(const TiffFile *file, const Keys *keys, Georeference *place,
                           Error *error) {
    const double *matrix, *tie, *scale;
    if (tiff_values(file, GTIFF_TIEPOINTS, TIFF_DOUBLE, (const void **)&tie) >= 6 &&
        tiff_values(file, GTIFF_PIXELSCALE, TIFF_DOUBLE, (const void **)&scale) >= 2) {
        place->origin = (Point){tie[3] - tie[0] * scale[0], tie[4] + tie[1] * scale[1], 0};
        place->per_column = (Point){scale[0], 0, 0};
        place->per_row = (Point){0, -scale[1], 0};
    } else if (tiff_values(file, GTIFF_TRANSMATRIX, TIFF_DOUBLE, (const void **)&matrix) == 16) {
        place->origin = (Point){matrix[3], matrix[7], 0};
        place->per_column = (Point){matrix[0], matrix[4], 0};
        place->per_row = (Point){matrix[1], matrix[5], 0};
    }
    Point across = place->per_column, down = place->per_row;
    if (!isnormal(across.x * down.y - across.y * down.x) ||
        !isfinite(place->origin.x + place->origin.y))
        return unreferenced(error, "it does not say where its cells lie, or how large they are");
    if (code_of(keys, GTRasterTypeGeoKey) != RasterPixelIsPoint) { /* the origin is a corner */
        place->origin.x += (across.x + down.x) / 2;
        place->origin.y += (across.y + down.y) / 2;
    }
    return true;
}

/* The text of GDAL's <Item role="...">; NULL if there is none. */
static const char *metadata_item(const char *metadata, const char *role) {
    const char *at = strstr(metadata, role);
    at = at ? strchr(at, '>') : NULL;
    return at ? at + 1 : NULL;
}

static double unit_m(const Keys *keys, const char *metadata) {
    int unit = code_of(keys, VerticalUnitsGeoKey), system = code_of(keys, VerticalCSTypeGeoKey);
    const char *name = metadata_item(metadata, "role=\"unittype\"");
    if (unit == Linear_Foot_US_Survey || system == NAVD88_IN_SURVEY_FEET ||
        (name && strncasecmp(name, "US survey f", strlen("US survey f")) == 0))
        return SURVEY_FOOT_M;
    if (unit == Linear_Foot || system == NAVD88_IN_FEET || (name && (*name == 'f' || *name == 'F')))
        return FOOT_M;
    return 1;
}

static bool read_encoding(Pool *pool, const TiffFile *file, const Keys *keys, const char *metadata,
                          Encoding *encoding) {
    const char *no_data = tiff_text(pool, file, TIFFTAG_GDAL_NODATA);
    TRY(no_data);
    const char *scale = metadata_item(metadata, "role=\"scale\"");
    const char *offset = metadata_item(metadata, "role=\"offset\"");
    double unit = unit_m(keys, metadata);
    *encoding = (Encoding){file->geo, unit * (scale ? strtod(scale, NULL) : 1),
                           unit * (offset ? strtod(offset, NULL) : 0),
                           *no_data ? strtof(no_data, NULL) : NAN};
    return true;
}

static bool note_heights(const Tiles *tiles, const char *path, const Keys *keys,
                         const char *metadata) {
    int system = code_of(keys, VerticalCSTypeGeoKey), across = code_of(keys, ProjLinearUnitsGeoKey);
    if (system == WGS84_3D || system == WGS84_ELLIPSOID)
        return note(tiles->notes,
                    "%s: its heights are above the ellipsoid, but are taken as above sea level; "
                    "flights with altitudes above sea level may be up to 100 m off",
                    path);
    bool unit_given = system || code_of(keys, VerticalUnitsGeoKey) || strstr(metadata, "unittype");
    if (!unit_given && (across == Linear_Foot || across == Linear_Foot_US_Survey))
        return note(tiles->notes,
                    "%s: its cells are in feet, but its heights have no unit and are taken as "
                    "metres; set one with gdal_edit.py -units ft",
                    path);
    return true;
}

static bool read_window(const Tile *tile, Window window, float *elevations_m, Error *error) {
    SCRATCH(scratch, error);
    const Encoding *encoding = tile->source;
    const TiffFile *file = tiff_open(&scratch, encoding->geo, tile->path);
    TRY(file);
    if (file->rows != tile->rows || file->columns != tile->columns)
        return BAD_INPUT(error, "the file changed while it was being read");
    TRY(tiff_read(file, window, elevations_m, error));
    for (float *at = elevations_m; at < elevations_m + (size_t)window.rows * window.columns; at++)
        *at = *at == encoding->no_data ? NAN : (float)(encoding->offset + encoding->scale * *at);
    return true;
}

bool geotiff_add(Tiles *tiles, const char *path) {
    SCRATCH(scratch, tiles->pool->error);
    if (!tiles->geo)
        TRY(tiles->geo = geo_libraries_load(tiles->pool));
    const TiffFile *file = tiff_open(&scratch, tiles->geo, path);
    Keys keys __attribute__((cleanup(free_keys))) = {tiles->geo};
    Encoding *encoding;
    TRY(file && read_keys(&scratch, file, &keys) && ALLOC(tiles->pool, encoding, 1));
    Tile tile = {path, file->rows, file->columns, .read = read_window, .source = encoding};
    const char *metadata = tiff_text(&scratch, file, TIFFTAG_GDAL_METADATA);
    return metadata && read_placement(file, &keys, &tile.place, scratch.error) &&
           read_system(tiles, &scratch, &keys, &tile.place) &&
           read_encoding(&scratch, file, &keys, metadata, encoding) &&
           note_heights(tiles, path, &keys, metadata) && PUSH(tiles->pool, tiles->list, tile);
}
