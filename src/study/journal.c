#include "study/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "formats/text/save.h"

static void close_journal(void *journal) {
    close(((Journal *)journal)->descriptor);
}

static void free_matches(void *matches) {
    globfree(matches);
}

bool journal_read(Journal *journal, const Study *study, const char *path, int descriptor,
                  size_t *size) {
    SCRATCH(scratch, journal->pool->error);
    Text text = {.pool = &scratch};
    char chunk[1 << 14];
    ssize_t got;
    while ((got = read(descriptor, chunk, sizeof chunk)) > 0)
        text_bytes(&text, chunk, (size_t)got);
    if (got < 0)
        return FAIL(scratch.error, SKF_SYSTEM, "%s: cannot read it: %s", path, strerror(errno));
    TRY(text_done(&text));
    const char *line = text.at;
    for (const char *end; (end = strchr(line, '\n')); line = end + 1) {
        char *after;
        long run = strtol(line, &after, 10);
        bool fits = line == text.at ? strncmp(line, journal->heading, strlen(journal->heading)) == 0
                                    : *after == ',' && run >= 0 && run < study->runs;
        if (!fits)
            return BAD_INPUT(scratch.error,
                             "%s: it holds unfinished work of another study, shard or version; "
                             "delete it, or choose another output",
                             path);
        if (line != text.at)
            TRY(journal->rows[run] =
                    pool_format(journal->pool, "%.*s", (int)(end + 1 - line), line));
    }
    *size = (size_t)(line - text.at);
    return true;
}

static bool take_workers_rows(Journal *journal, const Study *study) {
    SCRATCH(scratch, journal->pool->error);
    glob_t *matches;
    TRY(ALLOC(&scratch, matches, 1));
    if (glob(journal->pattern, 0, NULL, matches) == GLOB_NOSPACE)
        return NO_MEMORY(scratch.error);
    TRY(pool_defer(&scratch, free_matches, matches));
    for (size_t i = 0, size; i < matches->gl_pathc; i++) {
        int descriptor = open(matches->gl_pathv[i], O_RDONLY | O_CLOEXEC);
        if (descriptor < 0)
            continue;
        bool ok = journal_read(journal, study, matches->gl_pathv[i], descriptor, &size);
        close(descriptor);
        TRY(ok);
    }
    return true;
}

bool journal_open(Pool *pool, const Study *study, const char *csv_path, Share shard, Share worker,
                  Journal *journal) {
    *journal = (Journal){.pool = pool, .descriptor = -1};
    TRY(ALLOC(pool, journal->rows, study->runs));
    if (!csv_path)
        return true;
    Text pattern = {.pool = pool};
    for (const char *at = csv_path; *at; at++)
        text_add(&pattern, "%s%c", strchr("*?[\\", *at) ? "\\" : "", *at);
    text_put(&pattern, ".partial-[0-9]*");
    TRY(text_done(&pattern));
    journal->pattern = pattern.at;
    journal->path = pool_format(pool, "%s.partial-%d", csv_path, worker.index);
    journal->heading =
        pool_format(pool, "# skyferry study %016llx, shard %d/%d\n",
                    (unsigned long long)study->fingerprint, shard.index, shard.count);
    TRY(journal->path && journal->heading && take_workers_rows(journal, study));
    journal->descriptor = open(journal->path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (journal->descriptor < 0)
        return write_failed(journal->path, pool->error);
    TRY(pool_defer(pool, close_journal, journal));
    if (flock(journal->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return BAD_INPUT(pool->error, "%s: another sweep is writing it; give each its own output",
                         csv_path);
    size_t size;
    TRY(journal_read(journal, study, journal->path, journal->descriptor, &size));
    return (ftruncate(journal->descriptor, (off_t)size) == 0 &&
            (size ||
             write_fully(journal->descriptor, journal->heading, strlen(journal->heading)))) ||
           write_failed(journal->path, pool->error);
}

bool journal_add(Journal *journal, int run, const char *row, Error *error) {
    Error *own_error = journal->pool->error;
    journal->pool->error = error;
    journal->rows[run] = pool_string(journal->pool, row);
    journal->pool->error = own_error;
    TRY(journal->rows[run]);
    if (journal->descriptor < 0)
        return true;
    off_t size = lseek(journal->descriptor, 0, SEEK_END);
    if (!journal->broken && write_fully(journal->descriptor, row, strlen(row)))
        return true;
    write_failed(journal->path, error);
    /* Half a row must not run into the next. The next start cuts it off if this cannot. */
    journal->broken = ftruncate(journal->descriptor, size) != 0;
    return false;
}

void journal_remove(const Journal *journal) {
    glob_t matches = {0};
    if (journal->pattern && glob(journal->pattern, 0, NULL, &matches) == 0)
        for (size_t i = 0; i < matches.gl_pathc; i++)
            unlink(matches.gl_pathv[i]);
    globfree(&matches);
}
