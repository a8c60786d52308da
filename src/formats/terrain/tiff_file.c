#include "formats/terrain/tiff_file.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "core/limits.h"
#include "core/units.h"

enum { LONGEST_SIDE = 1 << 28, MOST_CHUNKS = 4000000 };

__attribute__((format(printf, 4, 0))) static int
keep_complaint(TIFF *tiff, void *user, const char *module, const char *format, va_list arguments) {
    TiffFile *file = user;
    if (file && !*file->complaint)
        vsnprintf(file->complaint, sizeof file->complaint, format, arguments);
    return 1; /* handled, so libtiff prints nothing */
}

static void close_file(void *opened) {
    const TiffFile *file = opened;
    file->geo->TIFFClose(file->tiff);
}

static bool damaged(const TiffFile *file, Error *error) {
    return BAD_INPUT(error, "the TIFF file is damaged or cut short%s%s",
                     *file->complaint ? ": " : "", file->complaint);
}

static bool read_sample_type(TiffFile *file, Error *error) {
    uint16_t bands = 1, bits = 0, format = SAMPLEFORMAT_UINT, colours = PHOTOMETRIC_MINISBLACK;
    file->geo->TIFFGetFieldDefaulted(file->tiff, TIFFTAG_SAMPLESPERPIXEL, &bands);
    file->geo->TIFFGetFieldDefaulted(file->tiff, TIFFTAG_BITSPERSAMPLE, &bits);
    file->geo->TIFFGetFieldDefaulted(file->tiff, TIFFTAG_SAMPLEFORMAT, &format);
    file->geo->TIFFGetField(file->tiff, TIFFTAG_PHOTOMETRIC, &colours);
    if (bands != 1 || colours == PHOTOMETRIC_PALETTE)
        return BAD_INPUT(error,
                         "it has %s, but terrain is one band of elevations; pick that band with "
                         "gdal_translate -b",
                         bands != 1 ? "several bands" : "a palette of colours");
    bool whole = format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_INT;
    if (whole ? bits != 8 && bits != 16 && bits != 32
              : format != SAMPLEFORMAT_IEEEFP || (bits != 32 && bits != 64))
        return BAD_INPUT(error,
                         "its samples are neither integers of 8, 16 or 32 bits nor floats of "
                         "32 or 64");
    file->format = format;
    file->bits = bits;
    return true;
}

static bool read_shape(TiffFile *file, Error *error) {
    const GeoLibraries *geo = file->geo;
    uint32_t rows = 0, columns = 0, chunk_rows = 0, chunk_columns = 0;
    geo->TIFFGetField(file->tiff, TIFFTAG_IMAGELENGTH, &rows);
    geo->TIFFGetField(file->tiff, TIFFTAG_IMAGEWIDTH, &columns);
    if (geo->TIFFIsTiled(file->tiff)) {
        geo->TIFFGetField(file->tiff, TIFFTAG_TILELENGTH, &chunk_rows);
        geo->TIFFGetField(file->tiff, TIFFTAG_TILEWIDTH, &chunk_columns);
    } else {
        geo->TIFFGetFieldDefaulted(file->tiff, TIFFTAG_ROWSPERSTRIP, &chunk_rows);
        chunk_rows = chunk_rows < rows ? chunk_rows : rows;
        chunk_columns = columns;
    }
    if (!rows || !columns || !chunk_rows || !chunk_columns)
        return damaged(file, error);
    double chunks = ceil((double)rows / chunk_rows) * ceil((double)columns / chunk_columns);
    if (rows > LONGEST_SIDE || columns > LONGEST_SIDE || chunks > MOST_CHUNKS)
        return BAD_INPUT(error,
                         "the raster of %u by %u cells is too large, past the limit of %d "
                         "strips or tiles; cut out the part that is needed",
                         columns, rows, MOST_CHUNKS);
    if ((double)chunk_rows * chunk_columns * file->bits / 8 > MAX_FILE_BYTES)
        return BAD_INPUT(error,
                         "it packs %u by %u cells together, past the limit of %d MiB; save it in "
                         "tiles, with gdal_translate -co TILED=YES",
                         chunk_columns, chunk_rows, MAX_FILE_BYTES >> 20);
    file->rows = (int)rows;
    file->columns = (int)columns;
    file->chunk_rows = (int)chunk_rows;
    file->chunk_columns = (int)chunk_columns;
    file->chunks_across = (file->columns - 1) / file->chunk_columns + 1;
    return true;
}

/* A download that stopped early is refused, even if the part that is needed came through. */
static bool check_length(const TiffFile *file, const char *path, Error *error) {
    struct stat status;
    if (stat(path, &status) != 0)
        return damaged(file, error);
    int chunks = file->chunks_across * ((file->rows - 1) / file->chunk_rows + 1);
    for (uint32_t chunk = 0; chunk < (uint32_t)chunks; chunk++) {
        double end = (double)file->geo->TIFFGetStrileOffset(file->tiff, chunk) +
                     (double)file->geo->TIFFGetStrileByteCount(file->tiff, chunk);
        if (end > (double)status.st_size)
            return BAD_INPUT(error,
                             "the TIFF file is cut short: it has %.0f bytes, and needs at "
                             "least %.0f",
                             (double)status.st_size, end);
    }
    return true;
}

static bool open_file(Pool *pool, const char *path, TiffFile *file) {
    const GeoLibraries *geo = file->geo;
    TIFFOpenOptions *options = geo->TIFFOpenOptionsAlloc();
    if (!options)
        return NO_MEMORY(pool->error);
    geo->TIFFOpenOptionsSetMaxSingleMemAlloc(options, MAX_FILE_BYTES);
    geo->TIFFOpenOptionsSetErrorHandlerExtR(options, keep_complaint, file);
    geo->TIFFOpenOptionsSetWarningHandlerExtR(options, keep_complaint, NULL);
    file->tiff = geo->TIFFOpenExt(path, "rm", options); /* "m": without mapping it into memory */
    geo->TIFFOpenOptionsFree(options);
    if (!file->tiff)
        return damaged(file, pool->error);
    return pool_defer(pool, close_file, file) && read_sample_type(file, pool->error) &&
           read_shape(file, pool->error) && check_length(file, path, pool->error);
}

TiffFile *tiff_open(Pool *pool, const GeoLibraries *geo, const char *path) {
    TiffFile *file;
    if (!ALLOC(pool, file, 1))
        return NULL;
    file->geo = geo;
    return open_file(pool, path, file) ? file : NULL;
}

/* How a tag is asked for depends on whether anything in the process has told libtiff about it. */
int tiff_values(const TiffFile *file, uint32_t tag, TIFFDataType type, const void **values) {
    const GeoLibraries *geo = file->geo;
    const TIFFField *field = geo->TIFFFindField(file->tiff, tag, TIFF_ANY);
    uint16_t short_count = 0;
    uint32_t count = 0;
    *values = NULL;
    if (!field || geo->TIFFFieldDataType(field) != type)
        return 0;
    int count_bytes = geo->TIFFFieldSetGetCountSize(field);
    if (count_bytes == sizeof count)
        geo->TIFFGetField(file->tiff, tag, &count, values);
    else if (count_bytes == sizeof short_count)
        geo->TIFFGetField(file->tiff, tag, &short_count, values);
    else if (type == TIFF_ASCII && geo->TIFFGetField(file->tiff, tag, values) && *values)
        count = (uint32_t)strlen(*values);
    return *values ? (int)(count + short_count) : 0;
}

const char *tiff_text(Pool *pool, const TiffFile *file, uint32_t tag) {
    const void *text;
    int length = tiff_values(file, tag, TIFF_ASCII, &text);
    return pool_format(pool, "%.*s", length, length ? (const char *)text : "");
}

static float sample_at(const TiffFile *file, const void *chunk, size_t index) {
    if (file->format == SAMPLEFORMAT_IEEEFP)
        return file->bits == 32 ? ((const float *)chunk)[index]
                                : (float)((const double *)chunk)[index];
    bool has_sign = file->format == SAMPLEFORMAT_INT;
    if (file->bits == 8)
        return has_sign ? (float)((const int8_t *)chunk)[index]
                        : (float)((const uint8_t *)chunk)[index];
    if (file->bits == 16)
        return has_sign ? (float)((const int16_t *)chunk)[index]
                        : (float)((const uint16_t *)chunk)[index];
    return has_sign ? (float)((const int32_t *)chunk)[index]
                    : (float)((const uint32_t *)chunk)[index];
}

/* The window's rows or columns, from `first` up to `end`, that lie in one chunk. */
typedef struct Span {
    int chunk, first, end;
} Span;

static Span span_from(int first, int window_start, int count, int stride, int chunk_size) {
    int chunk = (window_start + first * stride) / chunk_size;
    long left = (chunk + 1L) * chunk_size - window_start;
    return (Span){chunk, first, imin(count, (int)((left - 1) / stride + 1))};
}

static bool read_chunk(const TiffFile *file, Window window, Span down, Span across, void *chunk,
                       float *values, Error *error) {
    const GeoLibraries *geo = file->geo;
    uint32_t number = (uint32_t)(down.chunk * file->chunks_across + across.chunk);
    int top = down.chunk * file->chunk_rows, left = across.chunk * file->chunk_columns;
    bool tiled = geo->TIFFIsTiled(file->tiff),
         present = geo->TIFFGetStrileByteCount(file->tiff, number) > 0;
    tmsize_t size =
        (tmsize_t)(tiled ? file->chunk_rows : imin(file->chunk_rows, file->rows - top)) *
        file->chunk_columns * (file->bits / 8);
    if (present && (tiled ? geo->TIFFReadEncodedTile
                          : geo->TIFFReadEncodedStrip)(file->tiff, number, chunk, size) != size)
        return damaged(file, error);
    for (int row = down.first; row < down.end; row++) {
        size_t line = (size_t)(window.first_row + row * window.stride - top) * file->chunk_columns;
        for (int column = across.first; column < across.end; column++)
            values[(size_t)row * window.columns + column] =
                present ? sample_at(file, chunk,
                                    line + (window.first_column + column * window.stride - left))
                        : NAN;
    }
    return true;
}

bool tiff_read(const TiffFile *file, Window window, float *values, Error *error) {
    SCRATCH(scratch, error);
    double rows = (double)window.rows * window.stride + file->chunk_rows;
    double columns = (double)window.columns * window.stride + file->chunk_columns;
    double cells = lesser(rows, file->rows) * lesser(columns, file->columns);
    if (cells > MAX_UNPACKED_CELLS)
        return BAD_INPUT(
            error,
            "the part under the scenario takes %.0f cells to unpack, past the limit of "
            "%d; make a coarser copy with gdalwarp -tr",
            cells, MAX_UNPACKED_CELLS);
    void *chunk = pool_alloc(&scratch, (size_t)file->chunk_rows * file->chunk_columns,
                             (size_t)file->bits / 8);
    TRY(chunk);
    for (Span down = {0}; down.end < window.rows;) {
        down = span_from(down.end, window.first_row, window.rows, window.stride, file->chunk_rows);
        for (Span across = {0}; across.end < window.columns;) {
            across = span_from(across.end, window.first_column, window.columns, window.stride,
                               file->chunk_columns);
            TRY(read_chunk(file, window, down, across, chunk, values, error));
        }
    }
    return true;
}
