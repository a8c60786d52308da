#include "formats/gdal/raster.h"

#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/gdal/references.h"

/* A window is read in upright bands this wide, so that a row of blocks stays in GDAL's cache. */
enum { BAND_COLUMNS = 4096, LONGEST_SIDE = 1 << 28 };

static const char *const DRIVERS[] = {"GTiff",  "SRTMHGT", "AAIGrid", "VRT",  "DTED",    "HFA",
                                      "netCDF", "GPKG",    "EHdr",    "ENVI", "USGSDEM", "GSAG",
                                      "GSBG",   "GS7BG",   "SAGA",    "XYZ",  "PNG",     NULL};
const Formats RASTER_FORMATS = {GDAL_OF_RASTER, DRIVERS,
                                "GeoTIFF, SRTM, ASC, VRT, DTED, IMG, NetCDF, GeoPackage, BIL, "
                                "ENVI, USGS DEM, Surfer, SAGA, XYZ and PNG"};

static bool check_size(const Gdal *gdal, GDALDatasetH dataset) {
    Error *error = gdal->pool->error;
    int columns = gdal->GDALGetRasterXSize(dataset), rows = gdal->GDALGetRasterYSize(dataset);
    if (!gdal->GDALGetRasterCount(dataset))
        return BAD_INPUT(error, "it holds several rasters, or none; gdalinfo lists them, and "
                                "gdal_translate picks one");
    if (imax(columns, rows) > LONGEST_SIDE)
        return BAD_INPUT(error, "the raster of %d by %d cells is past the limit of %d a side",
                         columns, rows, LONGEST_SIDE);
    GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, 1);
    int bytes = gdal->GDALGetDataTypeSizeBytes(gdal->GDALGetRasterDataType(band));
    gdal->GDALGetBlockSize(band, &columns, &rows);
    if ((double)columns * rows * bytes > MAX_FILE_BYTES)
        return BAD_INPUT(error,
                         "it packs %d by %d cells together, past the limit of %d MiB; save it in "
                         "tiles, with gdal_translate -co TILED=YES",
                         columns, rows, MAX_FILE_BYTES >> 20);
    if (gdal->GDALGetMetadataItem(dataset, "OVERVIEW_FILE", "OVERVIEWS"))
        return BAD_INPUT(error, "its metadata name an OVERVIEW_FILE, which is not opened; remove "
                                "that item");
    return true;
}

static bool has_driver(const Gdal *gdal, GDALDatasetH dataset, const char *driver) {
    return strcmp(gdal->GDALGetDescription(gdal->GDALGetDatasetDriver(dataset)), driver) == 0;
}

static bool read_line(const Gdal *gdal, GDALRasterBandH band, int column, int row, int count,
                      float *line) {
    gdal->CPLErrorReset();
    CPLErr outcome =
        gdal->GDALRasterIO(band, GF_Read, column, row, count, 1, line, count, 1, GDT_Float32, 0, 0);
    /* A wrong checksum, or a source that a VRT cannot open, fails only in the second way. */
    return (outcome == CE_None && gdal->CPLGetLastErrorType() != CE_Failure) || gdal_damaged(gdal);
}

/* In ENVI's format and in NetCDF's classic one, cells past the end of the file read as zeros. */
static bool lacks_bytes(const Gdal *gdal, GDALDatasetH dataset, double bytes) {
    VSILFILE *file = gdal->VSIFOpenL(gdal->GDALGetDescription(dataset), "rb");
    if (!file)
        return false;
    char head[4] = "";
    gdal->VSIFReadL(head, 1, 3, file);
    bool is_raw = strcmp(head, "CDF") == 0 || has_driver(gdal, dataset, "ENVI");
    bool lacks =
        is_raw && gdal->VSIFSeekL(file, 0, SEEK_END) == 0 && (double)gdal->VSIFTellL(file) < bytes;
    gdal->VSIFCloseL(file);
    return lacks;
}

static bool check_unpacking(const Gdal *gdal, double cells) {
    return cells <= MAX_UNPACKED_CELLS ||
           BAD_INPUT(gdal->pool->error,
                     "the part under the scenario takes %.0f cells to unpack, past the limit of "
                     "%d; make a coarser copy with gdalwarp -tr",
                     cells, MAX_UNPACKED_CELLS);
}

/* A download that stopped early is refused, even if the part that is needed came through. */
static bool check_whole(const Gdal *gdal, GDALDatasetH dataset) {
    GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, 1);
    int columns = gdal->GDALGetRasterXSize(dataset), rows = gdal->GDALGetRasterYSize(dataset);
    int bytes = gdal->GDALGetDataTypeSizeBytes(gdal->GDALGetRasterDataType(band));
    float value;
    if (lacks_bytes(gdal, dataset, (double)columns * rows * bytes))
        return BAD_INPUT(gdal->pool->error, "the file is cut short");
    /* GDAL all but hangs if it seeks far past the end of a grid in text, so each row is tried. */
    bool upwards = has_driver(gdal, dataset, "GSAG");
    if (upwards || has_driver(gdal, dataset, "AAIGrid")) {
        TRY(check_unpacking(gdal, (double)columns * rows));
        for (int i = 0; i < rows; i++)
            TRY(read_line(gdal, band, 0, upwards ? rows - 1 - i : i, 1, &value));
    }
    /* Every format ends in one of these two corners. */
    return read_line(gdal, band, columns - 1, 0, 1, &value) &&
           read_line(gdal, band, columns - 1, rows - 1, 1, &value);
}

static bool check_reference(const Gdal *gdal, const char *name) {
    SCRATCH(scratch, gdal->pool->error);
    GDALDatasetH dataset = dataset_open(&scratch, gdal, &RASTER_FORMATS, name);
    return (dataset && check_size(gdal, dataset) && check_whole(gdal, dataset)) ||
           FAILED_AT(scratch.error, "%s", name);
}

static GDALRasterBandH alpha_band(const Gdal *gdal, GDALDatasetH dataset) {
    if (gdal->GDALGetRasterCount(dataset) != 2)
        return NULL;
    GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, 2);
    return gdal->GDALGetRasterColorInterpretation(band) == GCI_AlphaBand ? band : NULL;
}

static bool check_bands(const Gdal *gdal, GDALDatasetH dataset) {
    GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, 1);
    bool several = gdal->GDALGetRasterCount(dataset) > 1 && !alpha_band(gdal, dataset);
    if (!several && gdal->GDALGetRasterColorInterpretation(band) != GCI_PaletteIndex)
        return true;
    return BAD_INPUT(gdal->pool->error,
                     "it has %s, but terrain is one band of elevations; pick that band with "
                     "gdal_translate -b",
                     several ? "several bands" : "a palette of colours");
}

GDALDatasetH raster_open(Pool *pool, const Gdal *gdal, const char *name) {
    Names files = {0};
    if (!references_list(gdal, &RASTER_FORMATS, name, &files))
        return NULL;
    for (int i = files.count - 1; i > 0; i--)
        if (!check_reference(gdal, files.at[i]))
            return NULL;
    GDALDatasetH dataset = dataset_open(pool, gdal, &RASTER_FORMATS, name);
    return dataset && check_size(gdal, dataset) && check_bands(gdal, dataset) ? dataset : NULL;
}

bool raster_system(Pool *pool, const Gdal *gdal, GDALDatasetH dataset,
                   OGRSpatialReferenceH *system) {
    enum { MOST_LINES = 1000, LONGEST_LINE = 100000 };
    *system = gdal->GDALGetSpatialRef(dataset);
    if (*system)
        return true;
    const char *name = gdal->CPLResetExtension(gdal->GDALGetDescription(dataset), "prj");
    char **lines = gdal->CSLLoad2(name, MOST_LINES, LONGEST_LINE, NULL);
    if (!lines)
        return true;
    *system = gdal->OSRNewSpatialReference(NULL);
    gdal->OSRImportFromESRI(*system, lines);
    gdal->CSLDestroy(lines);
    return pool_defer(pool, gdal->OSRRelease, *system);
}

bool is_lone_geotiff(const Gdal *gdal, GDALDatasetH dataset) {
    char **files = gdal->GDALGetFileList(dataset);
    bool alone = !files || !files[0] || !files[1];
    gdal->CSLDestroy(files);
    return alone && has_driver(gdal, dataset, "GTiff");
}

static bool read_band(const Gdal *gdal, GDALRasterBandH band, RasterWindow window, bool is_mask,
                      float *values) {
    SCRATCH(scratch, gdal->pool->error);
    int block_columns, block_rows;
    gdal->GDALGetBlockSize(band, &block_columns, &block_rows);
    double cells = (double)window.stride * window.rows + block_rows;
    cells = lesser(cells, gdal->GDALGetRasterBandYSize(band)) *
            lesser((double)window.stride * window.columns + block_columns,
                   gdal->GDALGetRasterBandXSize(band));
    TRY(check_unpacking(gdal, cells));
    int across = imin(window.columns, imax(BAND_COLUMNS, block_columns) / window.stride + 1);
    float *line;
    TRY(ALLOC(&scratch, line, (size_t)across * window.stride));
    for (int first = 0; first < window.columns; first += across) {
        int count = imin(across, window.columns - first);
        for (int row = 0; row < window.rows; row++) {
            TRY(read_line(gdal, band, window.first_column + first * window.stride,
                          window.first_row + row * window.stride, (count - 1) * window.stride + 1,
                          line));
            float *target = &values[(size_t)row * window.columns + first];
            for (int i = 0; i < count; i++)
                if (!is_mask)
                    target[i] = line[i * window.stride];
                else if (line[i * window.stride] == 0)
                    target[i] = NAN;
        }
    }
    return true;
}

bool raster_read(const Gdal *gdal, const char *name, RasterWindow window, float *values) {
    SCRATCH(scratch, gdal->pool->error);
    GDALDatasetH dataset = dataset_open(&scratch, gdal, &RASTER_FORMATS, name);
    TRY(dataset && check_size(gdal, dataset) && check_whole(gdal, dataset));
    GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, 1), mask = alpha_band(gdal, dataset);
    if (!mask && !(gdal->GDALGetMaskFlags(band) & (GMF_ALL_VALID | GMF_NODATA)))
        mask = gdal->GDALGetMaskBand(band);
    TRY(read_band(gdal, band, window, false, values));
    if (mask)
        TRY(read_band(gdal, mask, window, true, values));
    int has_no_data;
    float no_data = (float)gdal->GDALGetRasterNoDataValue(band, &has_no_data);
    double scale = gdal->GDALGetRasterScale(band, NULL);
    double offset = gdal->GDALGetRasterOffset(band, NULL);
    for (float *at = values; at < values + (size_t)window.rows * window.columns; at++)
        *at = has_no_data && *at == no_data ? NAN : (float)(offset + scale * *at);
    return true;
}
