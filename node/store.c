#include "store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <unistd.h>

#include "formats/text/date.h"
#include "formats/text/save.h"
#include "outbox.h"

enum { COPY_BYTES = 1 << 16 };

bool folders_name(Pool *pool, const char *root, double start_unix_s, Folders *folders) {
    Stamp start = format_utc(start_unix_s);
    for (char *colon; (colon = strchr(start.text, ':'));)
        *colon = '-'; /* which a memory card's file system accepts */
    *folders = (Folders){root, pool_format(pool, "%s/held/%s", root, start.text)};
    return folders->held != NULL;
}

/* So that the names in it outlast a power cut. */
static bool sync_folder(const char *path, Error *error) {
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = (folder >= 0 && fsync(folder) == 0) || write_failed(path, error);
    if (folder >= 0)
        close(folder);
    return ok;
}

bool store_open(Pool *pool, const char *root, double start_unix_s, Store *store) {
    static const char *const INNER[] = {"out", "in", "held"};
    Error *error = pool->error;
    const char *path = NULL;
    *store = (Store){.pool = pool, .lock = -1, .done = eventfd(0, EFD_CLOEXEC)};
    TRY(folders_name(pool, root, start_unix_s, &store->folders) && make_folder(root, error));
    store->lock = open(root, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->lock < 0 || store->done < 0)
        return write_failed(root, error);
    if (flock(store->lock, LOCK_EX | LOCK_NB) != 0)
        return BAD_INPUT(error, "%s: another skyferry-node is using this folder", root);
    for (int i = 0; i < COUNT_OF(INNER); i++)
        TRY((path = pool_format(pool, "%s/%s", root, INNER[i])) && make_folder(path, error));
    return make_folder(store->folders.held, error) && sync_folder(path, error) &&
           sync_folder(root, error);
}

void store_close(Store *store) {
    if (store->busy)
        pthread_join(store->thread, NULL);
    for (int i = 0; i < store->cargo.count; i++)
        cargo_close(store->cargo.at[i]);
    if (store->lock >= 0)
        close(store->lock);
    if (store->done >= 0)
        close(store->done);
}

Cargo *store_find(const Store *store, uint32_t tag) {
    for (int i = 0; i < store->cargo.count; i++)
        if (store->cargo.at[i]->tag == tag)
            return store->cargo.at[i];
    return NULL;
}

static bool load_transfer(Store *store, NodeTransfer *transfer) {
    Cargo *cargo = transfer->cargo = store_find(store, cargo_tag(transfer));
    if (cargo && strcmp(cargo->id, transfer->id) != 0)
        return BAD_INPUT(store->pool->error,
                         "the transfers \"%s\" and \"%s\" look alike on the air; rename one",
                         cargo->id, transfer->id);
    if (cargo) {
        cargo->is_sink = transfer->is_sink;
        cargo->produced_to_s = transfer->produced_to_s;
        cargo_publish(cargo);
        return true;
    }
    TRY(cargo = transfer->cargo = cargo_new(store->pool, &store->folders, transfer));
    if ((cargo->is_source ? outbox_check(cargo) : cargo_open(cargo)) &&
        PUSH(store->pool, store->cargo, cargo))
        return true;
    cargo_close(cargo);
    return false;
}

bool store_load(Store *store, NodeSchedule *schedule) {
    int known = store->cargo.count;
    for (int t = 0; t < schedule->transfers.count; t++)
        TRY(load_transfer(store, &schedule->transfers.at[t]));
    return store->cargo.count == known || sync_folder(store->folders.held, store->pool->error);
}

static void *commit_all(void *context) {
    Store *store = context;
    for (int i = 0; i < store->committing.count; i++)
        cargo_commit(store->committing.at[i]);
    eventfd_write(store->done, 1);
    return NULL;
}

bool store_begin_commit(Store *store) {
    store->committing.count = 0;
    for (int i = 0; i < store->cargo.count; i++) {
        Cargo *cargo = store->cargo.at[i];
        if (cargo->written.count)
            TRY(cargo_begin_commit(cargo) && PUSH(store->pool, store->committing, cargo));
    }
    if (!store->committing.count)
        return true;
    int cause = pthread_create(&store->thread, NULL, commit_all, store);
    store->busy = cause == 0;
    return store->busy ||
           FAIL(store->pool->error, SKF_SYSTEM, "cannot start a thread: %s", strerror(cause));
}

bool store_end_commit(Store *store) {
    eventfd_t count;
    if (!store->busy)
        return true;
    pthread_join(store->thread, NULL);
    eventfd_read(store->done, &count);
    store->busy = false;
    for (int i = 0; i < store->committing.count; i++)
        TRY(cargo_end_commit(store->committing.at[i]));
    return true;
}

bool store_flush(Store *store) {
    return store_end_commit(store) && store_begin_commit(store) && store_end_commit(store);
}

static bool copy_cargo(Cargo *from, Cargo *to) {
    uint8_t bytes[COPY_BYTES];
    TRY(cargo_inspect(from));
    if (from->size_bytes < from->planned_bytes)
        TRY(cargo_write_end(to, from->size_bytes));
    for (int i = 0; i < from->held.count; i++) {
        Range rest = range_overlap(from->held.at[i], (Range){0, from->size_bytes});
        for (; rest.first < rest.end; rest.first += COPY_BYTES) {
            int count = range_bytes(rest) < COPY_BYTES ? (int)range_bytes(rest) : COPY_BYTES;
            if (cargo_read(from, rest.first, bytes, count))
                TRY(cargo_write(to, rest.first, bytes, count));
        }
    }
    return true;
}

bool store_join(Store *store, const NodeSchedule *schedule, const char *root, double start_unix_s) {
    Folders folders;
    TRY(folders_name(store->pool, root, start_unix_s, &folders));
    if (access(folders.held, R_OK) != 0)
        return BAD_INPUT(store->pool->error, "%s: cannot read it: %s", folders.held,
                         strerror(errno));
    for (int t = 0; t < schedule->transfers.count; t++) {
        const NodeTransfer *transfer = &schedule->transfers.at[t];
        if (!transfer->is_sink)
            continue;
        Cargo *other = cargo_new(store->pool, &folders, transfer);
        TRY(other);
        bool copied = copy_cargo(other, transfer->cargo);
        cargo_close(other);
        TRY(copied);
    }
    return store_flush(store);
}
