/* The text layer under every reader. It unpacks gzip, decodes UTF-8, UTF-16, UTF-32 and Windows
 * code page 1252 to UTF-8, drops byte-order marks, and ends every line with a line feed. */
#ifndef SKF_FORMATS_SOURCE_H
#define SKF_FORMATS_SOURCE_H

#include "core/text.h"

typedef struct Source {
    const char *name;
    Notes *notes;
    Text text; /* decoded, and not yet consumed */
    bool ended;
    unsigned char *raw; /* read, and not yet decoded */
    size_t raw_size;
    /* Private, but for whoever supplies the bytes. Fewer than are wanted mean the end. */
    bool (*fetch)(struct Source *source, unsigned char *bytes, int wanted, int *got,
                  long *packed_bytes);
    void *file;
    size_t total_bytes;
    long packed_bytes; /* that those came from */
    int unit_bytes;
    bool big_endian, after_return;
} Source;

/* Opens `path`, or standard input for "-", and decodes a first part. Errors do not name the file:
 * the caller does, with source_name. */
bool source_open(Pool *pool, const char *path, Notes *notes, Source *source);
const char *source_name(const char *path);

/* The two halves of source_open, for a caller that looks at the first bytes in between. */
bool source_open_raw(Pool *pool, const char *path, Notes *notes, Source *source);
bool source_decode(Source *source);

/* Reads the first bytes of a source that has its own `fetch`. */
bool source_start(Source *source);

/* Instead of decoding a source, puts all its bytes in `text`, up to the limit on a file's size. */
bool source_keep_bytes(Source *source);

/* A note that starts with the file's name. */
bool source_note(const Source *source, const char *format, ...) PRINTF_LIKE(2);

/* Refuses the file as bad input. */
#define SOURCE_FAIL(source, ...) BAD_INPUT((source)->text.pool->error, __VA_ARGS__)

/* Appends the next part to `text`. */
bool source_more(Source *source);

/* Decodes the rest, up to the limit on a file's size. */
bool source_finish(Source *source);

/* The first character that is not white space, or 0. */
char source_first(const Source *source);

/* Cuts the next line off a finished source, in place. NULL after the last. */
char *next_line(char **cursor);

/* Removes white space, no-break spaces included, from both ends, in place. */
char *trim(char *text);

/* Is this valid UTF-8 without control characters, of a length that an id may have? */
bool check_id(const char *id, Error *error);

/* `path` as seen from `folder`, which is empty or ends in a slash. */
const char *path_from(Pool *pool, const char *folder, const char *path);
const char *folder_of(Pool *pool, const char *path);
const char *base_name(const char *path);

#endif
