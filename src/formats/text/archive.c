#include "formats/text/archive.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <zip.h>

bool is_archive(const Source *source) {
    return source->raw_size >= 4 &&
           (memcmp(source->raw, "PK\3\4", 4) == 0 || memcmp(source->raw, "PK\5\6", 4) == 0);
}

static bool refuse(zip_error_t *problem, Error *error) {
    if (zip_error_code_zip(problem) == ZIP_ER_MEMORY || errno == ENOMEM)
        return NO_MEMORY(error);
    if (zip_error_code_zip(problem) == ZIP_ER_NOPASSWD)
        return BAD_INPUT(error, "the zip archive has a password; unzip it first");
    if (zip_error_code_zip(problem) == ZIP_ER_COMPNOTSUPP)
        return BAD_INPUT(error, "the zip archive is packed by an unknown method; unzip it first");
    return BAD_INPUT(error, "the zip archive is damaged or cut short");
}

static void close_archive(void *zip) {
    zip_discard(zip);
}

bool archive_open(Source *source, Archive *archive) {
    Pool *pool = source->text.pool;
    TRY(source_keep_bytes(source));
    zip_error_t problem __attribute__((cleanup(zip_error_fini)));
    zip_error_init(&problem);
    errno = 0;
    zip_source_t *bytes = zip_source_buffer_create(source->text.at, source->text.size, 0, &problem);
    *archive = (Archive){source, bytes ? zip_open_from_source(bytes, ZIP_RDONLY, &problem) : NULL};
    if (archive->zip)
        return pool_defer(pool, close_archive, archive->zip);
    zip_source_free(bytes);
    return refuse(&problem, pool->error);
}

const char *archive_name(const Archive *archive, long index) {
    const char *name = zip_get_name(archive->zip, (zip_uint64_t)index, ZIP_FL_ENC_RAW);
    return name ? name : "";
}

long archive_find(const Archive *archive, const char *ending, int *count) {
    long first = -1;
    *count = 0;
    for (long i = 0; i < zip_get_num_entries(archive->zip, 0); i++) {
        const char *name = archive_name(archive, i);
        size_t length = strlen(name);
        bool is_file = length && name[length - 1] != '/' && strncmp(name, "__MACOSX/", 9) != 0;
        if (!is_file || length < strlen(ending) ||
            strcasecmp(name + length - strlen(ending), ending) != 0)
            continue;
        if (++*count == 1)
            first = i;
    }
    return first;
}

typedef struct Entry {
    zip_file_t *file;
    long packed_bytes;
} Entry;

static bool fetch_entry(Source *source, unsigned char *bytes, int wanted, int *got,
                        long *packed_bytes) {
    const Entry *entry = source->file;
    *packed_bytes = entry->packed_bytes;
    errno = 0;
    /* Only the read that finds the end checks the checksum. */
    for (*got = 0; *got < wanted;) {
        zip_int64_t size = zip_fread(entry->file, bytes + *got, (zip_uint64_t)(wanted - *got));
        if (size < 0)
            return refuse(zip_file_get_error(entry->file), source->text.pool->error);
        if (size == 0)
            break;
        *got += (int)size;
    }
    return true;
}

static void close_entry(void *file) {
    zip_fclose(file);
}

bool archive_read(const Archive *archive, long index, Source *source) {
    const Source *packed = archive->packed;
    Pool *pool = packed->text.pool;
    Entry *entry;
    TRY(ALLOC(pool, entry, 1));
    errno = 0;
    /* The sizes that an archive states may be false, so the ratio is taken to all its bytes. */
    *entry = (Entry){zip_fopen_index(archive->zip, (zip_uint64_t)index, 0), packed->packed_bytes};
    if (!entry->file)
        return refuse(zip_get_error(archive->zip), pool->error);
    TRY(pool_defer(pool, close_entry, entry->file));
    *source = (Source){packed->name, packed->notes, {pool}, .fetch = fetch_entry, .file = entry};
    return source_start(source) && source_decode(source);
}
