#include "formats/terrain/hgt.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <zip.h>
#include <zlib.h>

#include "core/limits.h"

enum { COARSE_SIDE = 1201, FINE_SIDE = 3601, SAMPLE_BYTES = 2, VOID_SAMPLE = -32768 };

/* A plain or gzipped file, or an entry of an archive. */
typedef struct Stream {
    gzFile file;
    zip_t *archive;
    zip_file_t *entry;
} Stream;

static void close_stream(Stream *stream) {
    if (stream->file)
        gzclose(stream->file);
    if (stream->entry)
        zip_fclose(stream->entry);
    if (stream->archive)
        zip_discard(stream->archive);
}

static bool open_archive(const char *path, Stream *stream, Error *error) {
    int status;
    stream->archive = zip_open(path, ZIP_RDONLY, &status);
    if (stream->archive)
        return true;
    return status == ZIP_ER_MEMORY ? NO_MEMORY(error)
                                   : BAD_INPUT(error, "the zip archive is damaged or cut short");
}

/* A tile of an archive has the number of its entry as its source. */
static bool open_stream(const Tile *tile, Stream *stream, Error *error) {
    const zip_uint64_t *entry = tile->source;
    if (!entry) {
        stream->file = gzopen(tile->path, "rbe");
        return stream->file ? true : NO_MEMORY(error);
    }
    TRY(open_archive(tile->path, stream, error));
    stream->entry = zip_fopen_index(stream->archive, *entry, 0);
    if (!stream->entry)
        return BAD_INPUT(error, "cannot unpack it: %s", zip_strerror(stream->archive));
    return true;
}

static long read_bytes(const Stream *stream, void *bytes, size_t size) {
    return stream->entry ? (long)zip_fread(stream->entry, bytes, size)
                         : gzread(stream->file, bytes, (unsigned)size);
}

/* A packed tile is read to its end, where its checksum is. */
static bool read_window(const Tile *tile, Window window, float *elevations_m, Error *error) {
    Stream stream __attribute__((cleanup(close_stream))) = {0};
    unsigned char line[FINE_SIDE * SAMPLE_BYTES];
    size_t size = (size_t)tile->columns * SAMPLE_BYTES;
    TRY(open_stream(tile, &stream, error));
    bool packed = stream.entry || !gzdirect(stream.file);
    int first = packed ? 0 : window.first_row, done = 0;
    if (first)
        gzseek(stream.file, (z_off_t)(first * size), SEEK_SET);
    for (int row = first; row < tile->rows && (packed || done < window.rows); row++) {
        if (read_bytes(&stream, line, size) != (long)size)
            return BAD_INPUT(error, "the tile is damaged or cut short at row %d", row);
        if (done == window.rows || row != window.first_row + done * window.stride)
            continue;
        for (int i = 0; i < window.columns; i++) {
            const unsigned char *at =
                &line[(window.first_column + i * window.stride) * SAMPLE_BYTES];
            int16_t sample = (int16_t)(at[0] << 8 | at[1]);
            elevations_m[(size_t)done * window.columns + i] = sample == VOID_SAMPLE ? NAN : sample;
        }
        done++;
    }
    if (packed && read_bytes(&stream, line, 1) != 0)
        return BAD_INPUT(error, "the tile is damaged: its checksum or its length is wrong");
    return true;
}

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Finds a corner such as "N46E010" anywhere in the name. */
static bool find_corner(const char *name, LatLon *corner) {
    static const char *const DIGITS = "0123456789";
    for (const char *at = base_name(name); *at; at++) {
        if (!strchr("NSns", *at) || strspn(at + 1, DIGITS) != 2 || !at[3] ||
            !strchr("EWew", at[3]) || strspn(at + 4, DIGITS) != 3)
            continue;
        corner->lat = (double)strtol(at + 1, NULL, 10) * (toupper(at[0]) == 'S' ? -1 : 1);
        corner->lon = (double)strtol(at + 4, NULL, 10) * (toupper(at[3]) == 'W' ? -1 : 1);
        return geo_valid(*corner);
    }
    return false;
}

static bool add_tile(Tiles *tiles, Tile tile, const char *name, double bytes) {
    Error *error = tiles->pool->error;
    LatLon corner;
    if (!find_corner(name, &corner))
        return BAD_INPUT(error, "an SRTM tile has no georeference but its name, which must give "
                                "its south-west corner, as in N46E010.hgt");
    int side = bytes == SAMPLE_BYTES * FINE_SIDE * FINE_SIDE ? FINE_SIDE : COARSE_SIDE;
    if (bytes != SAMPLE_BYTES * side * side)
        return BAD_INPUT(error,
                         "it holds %.0f bytes, but an SRTM tile has %d or %d samples a side; is it "
                         "cut short?",
                         bytes, COARSE_SIDE, FINE_SIDE);
    if (tiles->list.count >= MAX_TILES)
        return BAD_INPUT(error, "there are more tiles than the limit of %d", MAX_TILES);
    double step = 1.0 / (side - 1);
    tile.rows = tile.columns = side;
    tile.place = (Georeference){NULL, true, {corner.lon, corner.lat + 1}, {step, 0}, {0, -step}};
    tile.read = read_window;
    return PUSH(tiles->pool, tiles->list, tile);
}

/* A gzip file ends in its unpacked size. -1 if that cannot be read. */
static double unpacked_bytes(const char *path, bool gzipped) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return -1;
    unsigned char tail[4];
    double bytes = -1;
    if (!gzipped && fseek(file, 0, SEEK_END) == 0)
        bytes = (double)ftell(file);
    if (gzipped && fseek(file, -4, SEEK_END) == 0 && fread(tail, 1, 4, file) == 4)
        bytes = tail[0] + 256.0 * (tail[1] + 256.0 * (tail[2] + 256.0 * tail[3]));
    fclose(file);
    return bytes;
}

bool hgt_add(Tiles *tiles, const char *path, const char *name, bool gzipped) {
    double bytes = unpacked_bytes(path, gzipped);
    if (bytes < 0)
        return BAD_INPUT(tiles->pool->error, "its size cannot be read; is it cut short?");
    return add_tile(tiles, (Tile){path}, name, bytes);
}

/* macOS adds a hidden twin of each file to an archive. */
static bool is_tile_name(const char *name) {
    size_t length = strlen(name);
    return length > 4 && strcasecmp(name + length - 4, ".hgt") == 0 && *base_name(name) != '.';
}

bool hgt_add_archive(Tiles *tiles, const char *path, const char *name) {
    Error *error = tiles->pool->error;
    Stream stream __attribute__((cleanup(close_stream))) = {0};
    int before = tiles->list.count;
    TRY(open_archive(path, &stream, error));
    for (zip_uint64_t i = 0; i < (zip_uint64_t)zip_get_num_entries(stream.archive, 0); i++) {
        zip_stat_t entry;
        LatLon corner;
        if (zip_stat_index(stream.archive, i, 0, &entry) != 0 || !is_tile_name(entry.name))
            continue;
        Tile tile = {path, .source = pool_copy(tiles->pool, &i, 1, sizeof i)};
        TRY(tile.source);
        if (!add_tile(tiles, tile, find_corner(entry.name, &corner) ? entry.name : name,
                      (double)entry.size))
            return FAILED_AT(error, "%.100s", entry.name);
    }
    if (tiles->list.count == before)
        return BAD_INPUT(error, "the archive holds no .hgt tile; unpack any GeoTIFF first");
    return true;
}
