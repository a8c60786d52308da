#include "cargo.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/text/save.h"
#include "say.h"

/* A line of the journal is a word and a range. All are equally long, so a torn one shows. */
#define ENTRY_FORMAT "%s %013" PRId64 " %013" PRId64 "\n"
#define HAVE "have"
#define PAST_THE_END "none"
enum { WORD_BYTES = 4, ENTRY_BYTES = 33, MOST_RANGES = 100000 };

uint32_t cargo_tag(const NodeTransfer *transfer) {
    char words[1024];
    uint8_t hash[crypto_generichash_BYTES];
    snprintf(words, sizeof words, "%s\n%s\n%" PRId64, transfer->id, transfer->source,
             transfer->size_bytes);
    crypto_generichash(hash, sizeof hash, (const uint8_t *)words, strlen(words), NULL, 0);
    return (uint32_t)hash[0] << 24 | hash[1] << 16 | hash[2] << 8 | hash[3];
}

/* The id, except for what would lead out of the folder. */
static const char *file_name(Pool *pool, const char *id) {
    Text name = {.pool = pool};
    for (const char *at = id; *at; at++) {
        if (*at == '/' || *at == '%' || (*at == '.' && at == id))
            text_add(&name, "%%%02X", *at);
        else
            text_bytes(&name, at, 1);
    }
    if (name.size <= NAME_MAX)
        return text_done(&name) ? name.at : NULL;
    error_set(pool->error, SKF_BAD_INPUT, "the id \"%s\" is too long for a file's name", id);
    return NULL;
}

Cargo *cargo_new(Pool *pool, const Folders *folders, const NodeTransfer *transfer) {
    const char *name = file_name(pool, transfer->id);
    Cargo *cargo;
    if (!name || !ALLOC(pool, cargo, 1))
        return NULL;
    uint32_t tag = cargo_tag(transfer);
    *cargo = (Cargo){.pool = pool,
                     .id = pool_string(pool, transfer->id),
                     .tag = tag,
                     .is_source = transfer->is_source,
                     .is_sink = transfer->is_sink,
                     .planned_bytes = transfer->size_bytes,
                     .size_bytes = transfer->size_bytes,
                     .user_path = pool_format(pool, "%s/%s/%s", folders->root,
                                              transfer->is_source ? "out" : "in", name),
                     .data_path = pool_format(pool, "%s/%08x.data", folders->held, tag),
                     .journal_path = pool_format(pool, "%s/%08x.journal", folders->held, tag),
                     .data = -1,
                     .journal = -1,
                     .produced_to_s = transfer->produced_to_s,
                     .entries = {.pool = pool}};
    return cargo->id && cargo->user_path && cargo->data_path && cargo->journal_path ? cargo : NULL;
}

void cargo_close(Cargo *cargo) {
    if (cargo->data >= 0)
        close(cargo->data);
    if (cargo->journal >= 0)
        close(cargo->journal);
    cargo->data = cargo->journal = -1;
}

static bool is_whole(const Cargo *cargo) {
    return ranges_cover(&cargo->held, (Range){0, cargo->planned_bytes});
}

static void report_disk(Cargo *cargo, const char *path, int cause) {
    SAY_ONCE(cargo->warned, "%s: cannot write it: %s; \"%s\" waits until that is mended", path,
             strerror(cause), cargo->id);
}

/* A rename that a power cut undoes is done again at the next start. */
void cargo_publish(Cargo *cargo) {
    if (!cargo->is_sink || cargo->is_source || cargo->published || !is_whole(cargo))
        return;
    cargo->published = rename(cargo->data_path, cargo->user_path) == 0;
    if (cargo->published)
        say("%s has arrived, with %" PRId64 " bytes", cargo->user_path, cargo->size_bytes);
    else
        report_disk(cargo, cargo->user_path, errno);
}

static bool parse_entry(const char *line, Range *range) {
    char *rest, word[WORD_BYTES + 1] = "", again[2 * ENTRY_BYTES];
    memcpy(word, line, WORD_BYTES);
    range->first = strtoll(line + WORD_BYTES, &rest, 10);
    range->end = strtoll(rest, NULL, 10);
    snprintf(again, sizeof again, ENTRY_FORMAT, word, range->first, range->end);
    return strcmp(line, again) == 0 && (strcmp(word, HAVE) == 0 || strcmp(word, PAST_THE_END) == 0);
}

static bool read_journal(Cargo *cargo) {
    char line[ENTRY_BYTES + 1] = "";
    Range range;
    while (pread(cargo->journal, line, ENTRY_BYTES, cargo->journal_bytes) == ENTRY_BYTES &&
           parse_entry(line, &range) && range.first >= 0 && range.end <= cargo->planned_bytes) {
        if (strncmp(line, PAST_THE_END, WORD_BYTES) == 0)
            cargo->size_bytes = range.first;
        TRY(ranges_add(cargo->pool, &cargo->held, range));
        cargo->journal_bytes += ENTRY_BYTES;
    }
    return true;
}

/* A file of this name in in/ is from another flight, and would pass for this one's. */
static bool set_aside_older_file(Cargo *cargo) {
    if (!cargo->is_sink || access(cargo->user_path, F_OK) != 0)
        return true;
    const char *path;
    int number = 0;
    do
        TRY(path = pool_format(cargo->pool, "%s.older-%d", cargo->data_path, ++number));
    while (access(path, F_OK) == 0);
    if (rename(cargo->user_path, path) != 0)
        return write_failed(path, cargo->pool->error);
    say("%s is not from this flight, so it is now %s", cargo->user_path, path);
    return true;
}

bool cargo_open(Cargo *cargo) {
    Error *error = cargo->pool->error;
    cargo->journal = open(cargo->journal_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (cargo->journal < 0)
        return write_failed(cargo->journal_path, error);
    TRY(read_journal(cargo));
    if (access(cargo->data_path, F_OK) != 0) {
        cargo->published = cargo->is_sink && cargo->held.count && is_whole(cargo);
        if (cargo->published)
            return true;
        cargo->held.count = 0;
        cargo->journal_bytes = 0;
        cargo->size_bytes = cargo->planned_bytes;
    }
    /* A run that was killed may have left its last lines short of the disk. */
    if (ftruncate(cargo->journal, cargo->journal_bytes) != 0 ||
        (cargo->journal_bytes && fdatasync(cargo->journal) != 0))
        return write_failed(cargo->journal_path, error);
    cargo->data = open(cargo->data_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (cargo->data < 0)
        return write_failed(cargo->data_path, error);
    TRY(ASSIGN(cargo->pool, cargo->present, cargo->held) && set_aside_older_file(cargo));
    cargo_publish(cargo);
    return true;
}

bool cargo_inspect(Cargo *cargo) {
    cargo->journal = open(cargo->journal_path, O_RDONLY | O_CLOEXEC);
    cargo->data = open(cargo->data_path, O_RDONLY | O_CLOEXEC);
    return cargo->journal < 0 || cargo->data < 0 || read_journal(cargo);
}

static bool write_at(int file, const void *bytes, size_t size, int64_t offset) {
    return lseek(file, offset, SEEK_SET) == offset && write_fully(file, bytes, size);
}

static bool add_written(Cargo *cargo, Range range) {
    return ranges_add(cargo->pool, &cargo->written, range) &&
           ranges_add(cargo->pool, &cargo->present, range);
}

bool cargo_write(Cargo *cargo, int64_t offset, const uint8_t *bytes, int count) {
    Range range = {offset, offset + count};
    /* Past so many gaps, only a block that joins a range is taken, so memory stays bounded. */
    bool scattered =
        cargo->held.count >= MOST_RANGES &&
        !range_bytes(ranges_first_inside(&cargo->held, (Range){offset - 1, range.end + 1}));
    if (cargo->is_source || range.end > cargo->size_bytes || scattered ||
        ranges_cover(&cargo->held, range))
        return true;
    if (write_at(cargo->data, bytes, (size_t)count, offset))
        return add_written(cargo, range);
    report_disk(cargo, cargo->data_path, errno);
    return true;
}

bool cargo_write_end(Cargo *cargo, int64_t size_bytes) {
    Range rest = {size_bytes, cargo->planned_bytes};
    if (cargo->is_source || size_bytes > cargo->size_bytes || ranges_cover(&cargo->held, rest))
        return true;
    cargo->size_bytes = size_bytes;
    return add_written(cargo, rest);
}

bool cargo_begin_commit(Cargo *cargo) {
    TRY(ASSIGN(cargo->pool, cargo->committing, cargo->written));
    cargo->written.count = 0;
    cargo->entries.size = 0;
    /* The end comes first, or a torn journal could pass the bytes after it off as data. */
    if (LAST(cargo->committing).end > cargo->size_bytes)
        text_add(&cargo->entries, ENTRY_FORMAT, PAST_THE_END, cargo->size_bytes,
                 cargo->planned_bytes);
    for (int i = 0; i < cargo->committing.count; i++)
        text_add(&cargo->entries, ENTRY_FORMAT, HAVE, cargo->committing.at[i].first,
                 cargo->committing.at[i].end);
    return text_done(&cargo->entries);
}

void cargo_commit(Cargo *cargo) {
    bool ok =
        fdatasync(cargo->data) == 0 &&
        write_at(cargo->journal, cargo->entries.at, cargo->entries.size, cargo->journal_bytes) &&
        fdatasync(cargo->journal) == 0;
    cargo->commit_errno = ok ? 0 : errno;
    if (ok)
        cargo->journal_bytes += (int64_t)cargo->entries.size;
}

bool cargo_end_commit(Cargo *cargo) {
    if (cargo->commit_errno) {
        /* A failed sync may have dropped what was written meanwhile too. */
        report_disk(cargo, cargo->data_path, cargo->commit_errno);
        cargo->committing.count = cargo->written.count = 0;
        TRY(ASSIGN(cargo->pool, cargo->present, cargo->held));
    }
    for (int i = 0; i < cargo->committing.count; i++)
        TRY(ranges_add(cargo->pool, &cargo->held, cargo->committing.at[i]));
    cargo->committing.count = 0;
    cargo_publish(cargo);
    return true;
}

bool cargo_read(Cargo *cargo, int64_t offset, uint8_t *bytes, int count) {
    ssize_t got = pread(cargo->data, bytes, (size_t)count, offset);
    if (got != count)
        SAY_ONCE(cargo->failed, "%s: cannot read it: %s",
                 cargo->is_source ? cargo->user_path : cargo->data_path,
                 got < 0 ? strerror(errno) : "it has shrunk");
    return got == count;
}
