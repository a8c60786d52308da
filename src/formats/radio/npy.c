#include "formats/radio/npy.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

#include "core/limits.h"
#include "core/text.h"

enum { HEAD_BYTES = 4096 };

/* The text after 'name': in the header's Python dictionary. */
static const char *field_of(const char *header, const char *name) {
    const char *at = strstr(header, name);
    at = at ? strchr(at, ':') : NULL;
    return at ? at + 1 + strspn(at + 1, " '\"(") : "";
}

/* Reads the layout from the first bytes, and returns in `start` where the data begins. */
static bool parse_header(const unsigned char *bytes, size_t size, Array *array, size_t *start,
                         Error *error) {
    if (size < 12 || memcmp(bytes, "\x93NUMPY", 6) != 0)
        return BAD_INPUT(error, "this is not a NumPy file");
    size_t lead = bytes[6] == 1 ? 10 : 12,
           length = bytes[8] | (size_t)bytes[9] << 8 |
                    (lead == 12 ? (size_t)bytes[10] << 16 | (size_t)bytes[11] << 24 : 0);
    if (lead + length > size || length >= HEAD_BYTES)
        return BAD_INPUT(error, "the NumPy header is damaged");
    char header[HEAD_BYTES] = "";
    memcpy(header, bytes + lead, length);
    *start = lead + length;
    const char *type = field_of(header, "descr"), *at = field_of(header, "shape");
    if (!*type || !strchr("<>", *type) || type[1] != 'f' || (type[2] != '4' && type[2] != '8'))
        return BAD_INPUT(error, "the array's type is not float32 or float64");
    *array = (Array){.item_bytes = type[2] - '0', .big_endian = *type == '>'};
    double cells = 1;
    for (char *end; *at >= '0' && *at <= '9'; at = end + strspn(end, "L, ")) {
        if (array->axes == MOST_AXES)
            return BAD_INPUT(error, "the array has more than %d axes", MOST_AXES);
        array->shape[array->axes] = strtol(at, &end, 10);
        cells *= (double)array->shape[array->axes++];
    }
    if (array->axes < 2 || cells == 0)
        return BAD_INPUT(error, "the array is not a grid with rows and columns");
    if (cells > MAX_GRID_CELLS)
        return BAD_INPUT(error, "the array has %.0f cells, past the limit of %d", cells,
                         MAX_GRID_CELLS);
    bool fortran = *field_of(header, "fortran_order") == 'T';
    for (long i = 0, stride = array->item_bytes; i < array->axes; i++) {
        long axis = fortran ? i : array->axes - 1 - i;
        array->stride[axis] = stride;
        stride *= array->shape[axis];
    }
    return true;
}

typedef long Fetch(void *from, void *bytes, size_t size);

/* The header fixes how much is read, so an archive cannot unpack without end. */
static bool read_array(Pool *pool, Fetch *fetch, void *from, bool with_data, Array *array) {
    unsigned char head[HEAD_BYTES], *data;
    long got = fetch(from, head, sizeof head);
    size_t start, size;
    TRY(parse_header(head, got < 0 ? 0 : (size_t)got, array, &start, pool->error));
    size = (size_t)array->item_bytes;
    for (int axis = 0; axis < array->axes; axis++)
        size *= (size_t)array->shape[axis];
    if (!with_data)
        return true;
    size_t early = (size_t)got - start < size ? (size_t)got - start : size;
    TRY(ALLOC(pool, data, size));
    memcpy(data, head + start, early);
    array->data = data;
    return fetch(from, data + early, size - early) == (long)(size - early) ||
           BAD_INPUT(pool->error, "the array is damaged or cut short");
}

static long fetch_file(void *file, void *bytes, size_t size) {
    return (long)fread(bytes, 1, size, file);
}

static long fetch_entry(void *entry, void *bytes, size_t size) {
    return (long)zip_fread(entry, bytes, size);
}

static void close_file(void *file) {
    fclose(file);
}

static void close_archive(void *archive) {
    zip_discard(archive);
}

static bool read_entry(Pool *pool, zip_t *archive, long index, bool with_data, Array *array) {
    zip_file_t *entry = zip_fopen_index(archive, (zip_uint64_t)index, 0);
    if (!entry)
        return BAD_INPUT(pool->error, "cannot unpack it: %s", zip_strerror(archive));
    bool ok = read_array(pool, fetch_entry, entry, with_data, array);
    zip_fclose(entry);
    return ok;
}

static bool read_archive(Pool *pool, const char *path, const char *key, Array *array) {
    SCRATCH(scratch, pool->error);
    int status;
    zip_t *archive = zip_open(path, ZIP_RDONLY, &status);
    if (!archive)
        return status == ZIP_ER_MEMORY ? NO_MEMORY(pool->error)
                                       : BAD_INPUT(pool->error, "the .npz archive is damaged");
    TRY(pool_defer(&scratch, close_archive, archive));
    Text names = {.pool = &scratch};
    long chosen = -1, matches = 0;
    for (long i = 0; i < zip_get_num_entries(archive, 0) && i < 1000; i++) {
        const char *name = zip_get_name(archive, (zip_uint64_t)i, 0),
                   *suffix = name ? strrchr(name, '.') : NULL;
        if (!suffix)
            continue;
        text_add(&names, "%s%.*s", names.size ? ", " : "", (int)(suffix - name), name);
        bool match =
            key ? strlen(key) == (size_t)(suffix - name) && strncmp(name, key, strlen(key)) == 0
                : read_entry(pool, archive, i, false, array);
        chosen = match ? i : chosen;
        matches += match;
    }
    TRY(text_done(&names));
    if (matches != 1)
        return BAD_INPUT(pool->error, "give a \"key\" that names one of its arrays: %.500s",
                         names.at);
    return read_entry(pool, archive, chosen, true, array);
}

bool npy_read(Pool *pool, const char *path, const char *key, Array *array) {
    SCRATCH(scratch, pool->error);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return errno == ENOMEM ? NO_MEMORY(pool->error)
                               : BAD_INPUT(pool->error, "cannot open it: %s", strerror(errno));
    TRY(pool_defer(&scratch, close_file, file));
    if (ungetc(getc(file), file) == 'P')
        return read_archive(pool, path, key, array);
    return key ? BAD_INPUT(pool->error, "an .npy file holds one array, so it takes no \"key\"")
               : read_array(pool, fetch_file, file, true, array);
}

double array_value(const Array *array, long offset) {
    uint64_t bits = 0;
    for (int i = 0; i < array->item_bytes; i++)
        bits =
            bits << 8 | array->data[offset + (array->big_endian ? i : array->item_bytes - 1 - i)];
    uint32_t narrow_bits = (uint32_t)bits;
    float narrow;
    double wide;
    memcpy(&narrow, &narrow_bits, sizeof narrow);
    memcpy(&wide, &bits, sizeof wide);
    return array->item_bytes == 4 ? narrow : wide;
}
