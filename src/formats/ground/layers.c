#include "formats/ground/layers.h"

#include <fnmatch.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "formats/gdal/datasets.h"
#include "formats/gdal/projection.h"
#include "formats/text/archive.h"
#include "formats/text/heading.h"

static const char *const DRIVERS[] = {"ESRI Shapefile", "GPKG", "LIBKML", "KML", NULL};
static const Formats FORMATS = {GDAL_OF_VECTOR, DRIVERS,
                                "CSV or GeoJSON, which may be gzipped, or a Shapefile, GeoPackage "
                                "or KML, which may be zipped"};

typedef struct LayerReader {
    Gdal *gdal;
    const char *path;
    GeometryReader *reader;
    void *context;
    bool is_kml, is_shapefile;
    const Projection *projection;
} LayerReader;

bool is_layer_file(const Source *source) {
    enum { HEAD_BYTES = 16 };
    const char *head = (const char *)source->raw;
    if (source->raw_size < HEAD_BYTES)
        return false;
    bool is_kml = memchr(head, '<', HEAD_BYTES) && memmem(head, source->raw_size, "<kml", 4);
    bool is_workbook = memmem(head, source->raw_size, "[Content_Types]", 15) ||
                       memmem(head, source->raw_size, "opendocument", 12);
    return is_kml || (is_archive(source) && !is_workbook) || memcmp(head, "\0\0\x27\x0a", 4) == 0 ||
           memcmp(head, "SQLite format 3", HEAD_BYTES) == 0;
}

/* A Shapefile keeps ten letters of a name. */
static const char *whole_name(const char *name) {
    enum { KEPT = 10 };
    static const char *const NAMES[] = {
        "antenna_height",    "antenna_azimuth",  "antenna_type",    "structure_height",
        "tower_height",      "mast_height",      "azimuth_deg",     "downtilt_deg",
        "beamwidth_deg",     "electrical_tilt",  "mechanical_tilt", "transmit_dbm",
        "tx_power_dbm",      "tx_ant_height",    "tx_ant_azimuth",  "tx_ant_gain",
        "extra_protection",  "building:levels",  "building_levels", "building:height",
        "bldg_height",       "measuredHeight",   "carrier_ghz",     "frequency_mhz",
        "bandwidth_mhz",     "rejection_db",     "noise_figure",    "limit_i_over_n",
        "limit_dbm_per_mhz", "limit_dbuv_per_m", "active_from",     "active_to_s"};
    for (int i = 0; strlen(name) == KEPT && i < COUNT_OF(NAMES); i++)
        if (strncasecmp(name, NAMES[i], KEPT) == 0)
            return NAMES[i];
    return name;
}

/* GDAL gives every placemark these, which say only how to draw it. */
static bool is_kml_style(const char *name) {
    static const char *const NAMES[] = {"altitudeMode", "tessellate", "extrude", "visibility",
                                        "drawOrder",    "icon",       NULL};
    return word_index(NAMES, name) >= 0;
}

/* A Shapefile need not say how its text is encoded. */
static json_t *text_of(const Gdal *gdal, const char *text) {
    if (gdal->CPLIsUTF8(text, -1))
        return json_string_nocheck(text);
    char *recoded = gdal->CPLRecode(text, "CP1252", CPL_ENC_UTF8);
    json_t *value = json_string_nocheck(recoded);
    gdal->VSIFree(recoded);
    return value;
}

static json_t *value_of(const Gdal *gdal, OGRFeatureH feature, int field) {
    if (!gdal->OGR_F_IsFieldSetAndNotNull(feature, field))
        return json_null();
    OGRFieldDefnH definition = gdal->OGR_F_GetFieldDefnRef(feature, field);
    OGRFieldType type = gdal->OGR_Fld_GetType(definition);
    if (type != OFTInteger && type != OFTInteger64 && type != OFTReal)
        return text_of(gdal, gdal->OGR_F_GetFieldAsString(feature, field));
    double number = gdal->OGR_F_GetFieldAsDouble(feature, field);
    return isfinite(number) ? json_real(number) : json_null();
}

/* In KML, a shape that is drawn above the ground shows its height. Otherwise NaN. */
static double drawn_height_m(const Gdal *gdal, OGRFeatureH feature, OGRGeometryH geometry) {
    int field = gdal->OGR_F_GetFieldIndex(feature, "altitudeMode");
    if (field < 0 || strcmp(gdal->OGR_F_GetFieldAsString(feature, field), "relativeToGround") != 0)
        return NAN;
    OGREnvelope3D bounds;
    gdal->OGR_G_GetEnvelope3D(geometry, &bounds);
    return bounds.MaxZ > 0 && isfinite(bounds.MaxZ) ? bounds.MaxZ : NAN;
}

static bool add_properties(const LayerReader *reading, OGRFeatureH feature, OGRGeometryH geometry,
                           json_t *properties) {
    const Gdal *gdal = reading->gdal;
    for (int field = 0; field < gdal->OGR_F_GetFieldCount(feature); field++) {
        const char *name = gdal->OGR_Fld_GetNameRef(gdal->OGR_F_GetFieldDefnRef(feature, field));
        if (reading->is_kml && is_kml_style(name))
            continue;
        TRY(!json_object_set_new_nocheck(properties,
                                         reading->is_shapefile ? whole_name(name) : name,
                                         value_of(gdal, feature, field)));
    }
    /* Programs make up a placemark's id, and people give its name. */
    if (reading->is_kml && json_string_length(json_object_get(properties, "Name")))
        json_object_del(properties, "id");
    double height_m = drawn_height_m(gdal, feature, geometry);
    return isnan(height_m) || !json_object_set_new(properties, DRAWN_HEIGHT, json_real(height_m));
}

static bool read_feature(const LayerReader *reading, OGRFeatureH feature) {
    const Gdal *gdal = reading->gdal;
    SCRATCH(scratch, gdal->pool->error);
    OGRGeometryH geometry = gdal->OGR_F_GetGeometryRef(feature);
    if (!geometry || gdal->OGR_G_IsEmpty(geometry))
        return note(gdal->notes, "%s: features without a shape are skipped", reading->path);
    char *shape = projection_geojson(gdal, reading->projection, geometry);
    if (!shape)
        return BAD_INPUT(scratch.error, "its shape cannot be placed on the globe");
    const char *text =
        pool_format(&scratch, "{\"type\":\"Feature\",\"properties\":{},\"geometry\":%s}", shape);
    gdal->VSIFree(shape);
    Doc root;
    TRY(text && doc_parse(&scratch, text, &root));
    if (!add_properties(reading, feature, geometry, doc_get(&root, "properties").value))
        return NO_MEMORY(scratch.error);
    return geojson_walk(&root, reading->reader, reading->context);
}

static bool find_projection(LayerReader *reading, OGRLayerH layer) {
    Gdal *gdal = reading->gdal;
    OGRSpatialReferenceH system = gdal->OGR_L_GetSpatialRef(layer);
    reading->projection = NULL;
    if (system)
        return projection_find(gdal, system, &reading->projection);
    OGREnvelope box = {0};
    if (gdal->OGR_L_GetExtent(layer, &box, true) == OGRERR_NONE &&
        !(geo_valid((LatLon){box.MinY, box.MinX}) && geo_valid((LatLon){box.MaxY, box.MaxX})))
        return BAD_INPUT(gdal->pool->error, "it names no coordinate system, and is not in degrees; "
                                            "is its .prj file missing?");
    return note(gdal->notes, "%s: it names no coordinate system, so it is taken as WGS 84",
                reading->path);
}

static bool read_layer(LayerReader *reading, OGRLayerH layer) {
    const Gdal *gdal = reading->gdal;
    TRY(find_projection(reading, layer));
    if (reading->is_shapefile && !gdal->OGR_FD_GetFieldCount(gdal->OGR_L_GetLayerDefn(layer)))
        TRY(note(gdal->notes, "%s: it has no attributes; is its .dbf file missing?",
                 reading->path));
    for (long number = 1;; number++) {
        gdal->CPLErrorReset();
        OGRFeatureH feature = gdal->OGR_L_GetNextFeature(layer);
        bool ok = gdal->CPLGetLastErrorType() != CE_Failure || gdal_damaged(gdal);
        if (ok && !feature)
            return true;
        if (ok && number > MAX_ROWS)
            ok = BAD_INPUT(gdal->pool->error, "that is past the limit of %d", MAX_ROWS);
        ok = ok && read_feature(reading, feature);
        gdal->OGR_F_Destroy(feature);
        if (!ok)
            return FAILED_AT(gdal->pool->error, "layer \"%.60s\", feature %ld",
                             gdal->OGR_L_GetName(layer), number);
    }
}

typedef struct VectorLayer {
    OGRLayerH handle;
    const char *driver;
    bool wanted;
} VectorLayer;
typedef VEC(VectorLayer) VectorLayers;

static bool list_layers(const Gdal *gdal, const char *name, const char *wanted,
                        VectorLayers *layers) {
    const char *driver = driver_of(gdal, &FORMATS, name);
    VSIStatBufL status;
    if (strstr(driver, "KML") && gdal->VSIStatL(name, &status) == 0 &&
        status.st_size > MAX_FILE_BYTES) /* it is read whole */
        return BAD_INPUT(gdal->pool->error, "it is past the limit of %d MiB", MAX_FILE_BYTES >> 20);
    GDALDatasetH dataset = dataset_open(gdal->pool, gdal, &FORMATS, name);
    TRY(dataset);
    for (int i = 0; i < gdal->GDALDatasetGetLayerCount(dataset); i++) {
        VectorLayer layer = {gdal->GDALDatasetGetLayer(dataset, i), driver};
        if (!layer.handle)
            return gdal_damaged(gdal);
        layer.wanted = !fnmatch(wanted, gdal->OGR_L_GetName(layer.handle), FNM_CASEFOLD);
        if (gdal->OGR_L_GetGeomType(layer.handle) != wkbNone)
            TRY(PUSH(gdal->pool, *layers, layer));
    }
    return true;
}

bool layers_read(const Source *source, const char *path, const char *wanted, GeometryReader *reader,
                 void *context) {
    SCRATCH(scratch, source->text.pool->error);
    LayerReader reading = {gdal_start(&scratch, source->notes), path, reader, context};
    Names names = {0};
    VectorLayers layers = {0};
    TRY(reading.gdal && datasets_find(reading.gdal, &FORMATS, path, path, &names));
    for (int i = 0; i < names.count; i++)
        TRY(list_layers(reading.gdal, names.at[i], wanted, &layers));
    bool any_wanted = false;
    for (int i = 0; i < layers.count; i++)
        any_wanted |= layers.at[i].wanted;
    char used[HEADING_LIST_BYTES] = "";
    for (int i = 0; i < layers.count; i++) {
        const VectorLayer *layer = &layers.at[i];
        if (any_wanted && !layer->wanted)
            continue;
        reading.is_kml = strstr(layer->driver, "KML");
        reading.is_shapefile = strstr(layer->driver, "Shapefile");
        TRY(read_layer(&reading, layer->handle));
        list_heading(used, reading.gdal->OGR_L_GetName(layer->handle));
    }
    return layers.count < 2 || note(source->notes, "%s: of its %d layers, these are read: %s", path,
                                    layers.count, used);
}
