#include "formats/text/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "core/limits.h"

enum { CHUNK = 1 << 16, RATIO_CHECKED_FROM = 16 << 20 };

/* Code points of bytes 0x80 to 0x9F; the other bytes equal theirs. */
static const uint16_t WINDOWS_1252[32] = {
    0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
    0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};

const char *source_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

bool source_note(const Source *source, const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    return note(source->notes, "%s: %s", source->name, line);
}

/* The length of the valid UTF-8 sequence at `bytes`, or 0. */
static size_t read_utf8(const unsigned char *bytes, size_t size, uint32_t *code) {
    static const uint32_t SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = bytes[0] < 0x80   ? 1
                    : bytes[0] < 0xC0 ? 0
                    : bytes[0] < 0xE0 ? 2
                    : bytes[0] < 0xF0 ? 3
                    : bytes[0] < 0xF8 ? 4
                                      : 0;
    if (length == 0 || length > size)
        return 0;
    *code = length == 1 ? bytes[0] : bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3F);
    }
    return *code >= SMALLEST[length] && *code <= 0x10FFFF && (*code & ~0x7FFU) != 0xD800 ? length
                                                                                         : 0;
}

static uint32_t read_unit(const Source *source, const unsigned char *bytes) {
    uint32_t unit = 0;
    for (int i = 0; i < source->unit_bytes; i++)
        unit = unit << 8 | bytes[source->big_endian ? i : source->unit_bytes - 1 - i];
    return unit;
}

static bool read_wide(const Source *source, size_t *at, uint32_t *code) {
    size_t width = (size_t)source->unit_bytes;
    if (*at + width > source->raw_size)
        return false;
    *code = read_unit(source, source->raw + *at);
    *at += width;
    if (width == 2 && (*code & 0xFC00) == 0xD800 && *at + width <= source->raw_size) {
        uint32_t low = read_unit(source, source->raw + *at);
        if ((low & 0xFC00) != 0xDC00)
            return false;
        *code = 0x10000 + ((*code & 0x3FF) << 10 | (low & 0x3FF));
        *at += width;
    }
    return *code <= 0x10FFFF && (*code & ~0x7FFU) != 0xD800;
}

static void emit(Source *source, uint32_t code) {
    bool skip = (code == '\n' && source->after_return) || code == 0xFEFF || code == 0x1A;
    source->after_return = code == '\r';
    if (skip)
        return;
    char bytes[4];
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = (char)(0x80 | (code & 0x3F));
    bytes[0] = (char)(length > 1 ? (0xF00U >> length) | code : code == '\r' ? '\n' : code);
    text_bytes(&source->text, bytes, length);
}

static bool decode(Source *source) {
    const unsigned char *raw = source->raw;
    size_t at = 0, end = source->ended ? source->raw_size
                                       : source->raw_size - 4; /* a character may be cut */
    while (at < end) {
        size_t plain = at;
        while (source->unit_bytes == 1 && !source->after_return && plain < end &&
               (raw[plain] == '\n' || (raw[plain] >= ' ' && raw[plain] < 0x80)))
            plain++;
        if (plain > at) {
            text_bytes(&source->text, (const char *)raw + at, plain - at);
            at = plain;
            continue;
        }
        uint32_t code = 0;
        if (source->unit_bytes > 1) {
            if (!read_wide(source, &at, &code))
                return SOURCE_FAIL(source, "the text is not valid UTF-%d", 8 * source->unit_bytes);
        } else {
            size_t length = read_utf8(raw + at, source->raw_size - at, &code);
            if (!length) {
                code = raw[at] < 0xA0 ? WINDOWS_1252[raw[at] & 0x1F] : raw[at];
                if (source->notes)
                    TRY(source_note(source,
                                    "the text is not UTF-8, so it is read as Windows-1252"));
            }
            at += length ? length : 1;
        }
        if (code == 0)
            return SOURCE_FAIL(source, "this is not a text file: it holds a zero byte");
        emit(source, code);
    }
    source->raw_size -= at;
    memmove(source->raw, raw + at, source->raw_size);
    return text_done(&source->text);
}

static bool detect_encoding(Source *source) {
    const unsigned char *b = source->raw;
    source->unit_bytes = 1;
    if (source->raw_size < 4)
        return true;
    if (memcmp(b, "PK\3\4", 4) == 0)
        return SOURCE_FAIL(
            source, "this is a zip archive, such as .xlsx or .kmz; save it as CSV or unzip it");
    bool little = (b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1]);
    source->big_endian = (b[0] == 0xFE && b[1] == 0xFF) || !b[0];
    if (little || source->big_endian)
        source->unit_bytes = (little ? !b[2] && !b[3] : !b[0] && !b[1]) ? 4 : 2;
    return true;
}

static bool fetch_file(Source *source, unsigned char *bytes, int wanted, int *got,
                       long *packed_bytes) {
    Error *error = source->text.pool->error;
    int status;
    *got = gzread(source->file, bytes, (unsigned)wanted);
    gzerror(source->file, &status);
    if (status == Z_MEM_ERROR)
        return NO_MEMORY(error);
    if (status == Z_ERRNO)
        return BAD_INPUT(error, "cannot read it: %s", strerror(errno));
    if (*got < 0 || status != Z_OK)
        return BAD_INPUT(error, "the gzip data is damaged or cut short");
    *packed_bytes =
        gzdirect(source->file) ? (long)source->total_bytes + *got : (long)gzoffset(source->file);
    return true;
}

static bool read_more(Source *source) {
    int wanted = CHUNK - (int)source->raw_size, got;
    TRY(source->fetch(source, source->raw + source->raw_size, wanted, &got, &source->packed_bytes));
    source->raw_size += (size_t)got;
    source->total_bytes += (size_t)got;
    source->ended = got < wanted;
    if (source->packed_bytes > 0 && source->total_bytes > RATIO_CHECKED_FROM &&
        source->total_bytes / MAX_UNPACK_RATIO > (size_t)source->packed_bytes)
        return SOURCE_FAIL(source, "it unpacks past the limit of %d times its size",
                           MAX_UNPACK_RATIO);
    if (source->total_bytes >> 36)
        return SOURCE_FAIL(source, "it is larger than the limit of 64 GiB");
    return true;
}

bool source_more(Source *source) {
    return read_more(source) && decode(source);
}

bool source_start(Source *source) {
    return ALLOC(source->text.pool, source->raw, CHUNK) && read_more(source);
}

bool source_decode(Source *source) {
    return detect_encoding(source) && decode(source);
}

static void close_file(void *file) {
    gzclose(file);
}

bool source_open_raw(Pool *pool, const char *path, Notes *notes, Source *source) {
    *source =
        (Source){.name = source_name(path), .notes = notes, .text.pool = pool, .fetch = fetch_file};
    int descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                            : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return BAD_INPUT(pool->error, "cannot open it: %s", strerror(errno));
    source->file = gzdopen(descriptor, "rb");
    if (!source->file) {
        close(descriptor);
        return NO_MEMORY(pool->error);
    }
    return pool_defer(pool, close_file, source->file) && source_start(source);
}

bool source_open(Pool *pool, const char *path, Notes *notes, Source *source) {
    return source_open_raw(pool, path, notes, source) && source_decode(source);
}

static bool check_size(const Source *source) {
    if (source->text.size > MAX_FILE_BYTES)
        return SOURCE_FAIL(source, "it is larger than the limit of %d MiB", MAX_FILE_BYTES >> 20);
    return true;
}

bool source_finish(Source *source) {
    while (!source->ended)
        TRY(source_more(source) && check_size(source));
    return true;
}

bool source_keep_bytes(Source *source) {
    for (;;) {
        text_bytes(&source->text, (const char *)source->raw, source->raw_size);
        source->raw_size = 0;
        TRY(text_done(&source->text) && check_size(source));
        if (source->ended)
            break;
        TRY(read_more(source));
    }
    if (source->packed_bytes <= 0) /* a pipe does not tell */
        source->packed_bytes = (long)source->total_bytes;
    return true;
}

char source_first(const Source *source) {
    return source->text.at[strspn(source->text.at, " \t\n")];
}

char *next_line(char **cursor) {
    char *line = *cursor;
    if (!*line)
        return NULL;
    *cursor += strcspn(line, "\n");
    if (**cursor)
        *(*cursor)++ = '\0';
    return line;
}

/* The length of the space that starts here: plain, no-break, narrow no-break or zero-width. */
static size_t space_at(const char *text) {
    if (*text == ' ' || *text == '\t' || *text == '\n')
        return 1;
    if ((unsigned char)*text < 0x80)
        return 0;
    if (strncmp(text, "\xC2\xA0", 2) == 0)
        return 2;
    return strncmp(text, "\xE2\x80\xAF", 3) == 0 || strncmp(text, "\xE2\x80\x8B", 3) == 0 ? 3 : 0;
}

char *trim(char *text) {
    for (size_t length; (length = space_at(text));)
        text += length;
    char *end = text;
    for (char *at = text; *at;) {
        size_t length = space_at(at);
        at += length ? length : 1;
        if (!length)
            end = at;
    }
    *end = '\0';
    return text;
}

bool check_id(const char *id, Error *error) {
    size_t size = strlen(id);
    if (size == 0)
        return BAD_INPUT(error, "an id cannot be empty");
    if (size > MAX_ID_BYTES)
        return BAD_INPUT(error, "the id is longer than the limit of %d bytes", MAX_ID_BYTES);
    for (size_t at = 0, length; at < size; at += length) {
        uint32_t code = 0;
        length = read_utf8((const unsigned char *)id + at, size - at, &code);
        if (!length || code < ' ' || (code >= 0x7F && code < 0xA0) || (code | 1) == 0xFFFF)
            return BAD_INPUT(error, "an id must be UTF-8 text without control characters");
    }
    return true;
}

const char *path_from(Pool *pool, const char *folder, const char *path) {
    bool bare_dash = !*folder && strcmp(path, "-") == 0; /* a file's name, not standard input */
    char *joined = pool_format(pool, "%s%s", path[0] == '/' ? "" : bare_dash ? "./" : folder, path);
    if (joined && access(joined, F_OK) != 0) /* a scenario written on Windows */
        for (char *slash; (slash = strchr(joined, '\\'));)
            *slash = '/';
    return joined;
}

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *folder_of(Pool *pool, const char *path) {
    return pool_format(pool, "%.*s", (int)(base_name(path) - path), path);
}
