#include "outbox.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock.h"
#include "formats/text/save.h"
#include "say.h"

/* A file that is smaller than planned is complete once nothing has written to it for this long. */
#define STILL_S 0.25
#define PRODUCED_STILL_S 1.0

static bool check_status(const Cargo *cargo, const struct stat *status, Error *error) {
    if (!S_ISREG(status->st_mode))
        return BAD_INPUT(error, "%s: it is not a regular file", cargo->user_path);
    return status->st_size <= cargo->planned_bytes ||
           BAD_INPUT(error,
                     "%s: it has %" PRId64 " bytes, but the plan has room for %" PRId64
                     "; plan again with a size_mbit of %.6f",
                     cargo->user_path, (int64_t)status->st_size, cargo->planned_bytes,
                     (double)status->st_size / BYTES_PER_MBIT);
}

static bool cannot_read(const Cargo *cargo, Error *error) {
    return BAD_INPUT(error, "%s: cannot read it: %s", cargo->user_path, strerror(errno));
}

bool outbox_check(const Cargo *cargo) {
    struct stat status;
    if (access(cargo->user_path, R_OK) != 0 || stat(cargo->user_path, &status) != 0)
        return errno == ENOENT || cannot_read(cargo, cargo->pool->error);
    return check_status(cargo, &status, cargo->pool->error);
}

static bool has_changed(const Cargo *cargo, Error *error) {
    return BAD_INPUT(error, "%s: it has changed since sending began", cargo->user_path);
}

/* The journal of a source says which file it began to send, so that a restart cannot go on with
 * another. A full disk does not hold the data back. */
static bool pin_file(const Cargo *cargo, const struct stat *status, Error *error) {
    char now[64], before[sizeof now] = "";
    snprintf(now, sizeof now, "%" PRId64 " bytes, written %" PRId64 "\n", (int64_t)status->st_size,
             timespec_ns(status->st_mtim));
    int file = open(cargo->journal_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0)
        return true;
    bool pinned = read(file, before, sizeof before - 1) > 0 && strchr(before, '\n');
    if (!pinned && lseek(file, 0, SEEK_SET) == 0)
        write_fully(file, now, strlen(now));
    close(file);
    return !pinned || strcmp(now, before) == 0 || has_changed(cargo, error);
}

static bool is_complete(const Cargo *cargo, const struct stat *status, double now_s, bool hurry) {
    double still_s = seconds_since(timespec_ns(status->st_mtim));
    if (status->st_size == cargo->planned_bytes)
        return true;
    if (isnan(cargo->produced_to_s))
        return fabs(still_s) >= STILL_S; /* a copy may bear the time of a clock that is ahead */
    double over_s = now_s - cargo->produced_to_s;
    bool stopped_in_time = over_s >= 0 && still_s >= over_s;
    return fmin(still_s, over_s) >= PRODUCED_STILL_S || (hurry && stopped_in_time);
}

/* Gives the number of bytes that may be sent. */
static bool look(Cargo *cargo, double now_s, bool hurry, int64_t *ready_bytes, Error *error) {
    struct stat status;
    *ready_bytes = 0;
    if (cargo->data < 0)
        cargo->data = open(cargo->user_path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (cargo->data < 0 && errno == ENOENT) {
        SAY_ONCE(cargo->warned, "%s is due, but is not there yet", cargo->user_path);
        return true;
    }
    if (cargo->data < 0 || fstat(cargo->data, &status) != 0)
        return cannot_read(cargo, error);
    TRY(check_status(cargo, &status, error));
    if (!cargo->closed && is_complete(cargo, &status, now_s, hurry)) {
        TRY(pin_file(cargo, &status, error));
        cargo->closed = true;
        cargo->size_bytes = status.st_size;
        cargo->changed_ns = timespec_ns(status.st_mtim);
    }
    if (cargo->closed) {
        *ready_bytes = cargo->planned_bytes;
        bool untouched =
            !isnan(cargo->produced_to_s) || timespec_ns(status.st_mtim) == cargo->changed_ns;
        return (status.st_size == cargo->size_bytes && untouched) || has_changed(cargo, error);
    }
    if (isnan(cargo->produced_to_s))
        cargo_close(cargo); /* another file may yet take its place */
    else
        *ready_bytes = status.st_size;
    return true;
}

bool outbox_update(Cargo *cargo, double now_s, bool hurry) {
    Error trouble;
    int64_t ready_bytes = 0;
    if (!cargo->failed && !look(cargo, now_s, hurry, &ready_bytes, &trouble))
        SAY_ONCE(cargo->failed, "%s; no more of it is sent", trouble.message);
    cargo->held.count = 0;
    return cargo->failed || ranges_add(cargo->pool, &cargo->held, (Range){0, ready_bytes});
}
