/* What a node has of one transfer.
 *
 * A relay or a sink keeps the bytes at their places in a sparse file, and a journal of the ranges
 * that it has. A range enters the journal once its bytes are on the disk, and `held` once the
 * journal is. Only `held` is ever acknowledged.
 *
 * A file may be smaller than planned. Whoever knows where it ends holds all bytes after that. */
#ifndef SKF_NODE_CARGO_H
#define SKF_NODE_CARGO_H

#include "core/text.h"
#include "schedule.h"

/* A node's --dir. */
typedef struct Folders {
    const char *root;
    const char *held; /* inside it, and for one flight alone */
} Folders;

typedef struct Cargo {
    Pool *pool;
    const char *id;
    uint32_t tag; /* the same at every node, and under every replan of the same data */
    bool is_source, is_sink;
    int64_t planned_bytes, size_bytes; /* equal until the file's end is known */
    const char *user_path;             /* in out/ or in/ */
    const char *data_path, *journal_path;
    int data, journal; /* descriptors, or -1 */
    Ranges held;
    bool failed, warned;

    /* At the source. */
    double produced_to_s;
    bool closed;        /* no more bytes will come */
    int64_t changed_ns; /* when the file was last written, once it is closed */

    /* Elsewhere. */
    Ranges written, committing; /* on their way to `held` */
    Ranges present;             /* all three, which a relay may pass on */
    Text entries;               /* the journal's lines for `committing` */
    int64_t journal_bytes;
    int commit_errno;
    bool published;
} Cargo;

static inline const Ranges *cargo_sendable(const Cargo *cargo) {
    return cargo->is_source ? &cargo->held : &cargo->present;
}

uint32_t cargo_tag(const NodeTransfer *transfer);

/* Names the files, and opens none. */
Cargo *cargo_new(Pool *pool, const Folders *folders, const NodeTransfer *transfer);
void cargo_close(Cargo *cargo);

/* Opens the files of a relay or a sink, and reads back what an earlier run left in them. */
bool cargo_open(Cargo *cargo);

/* The same for another node's files, which stay as they are. They may be missing. */
bool cargo_inspect(Cargo *cargo);

/* These fail only for want of memory. What the disk refuses is reported, and never held. */
bool cargo_write(Cargo *cargo, int64_t offset, const uint8_t *bytes, int count);
bool cargo_write_end(Cargo *cargo, int64_t size_bytes);

/* A commit takes what is written to `held`. Its middle step waits for the disk, and may run on
 * another thread while more is written.  */
bool cargo_begin_commit(Cargo *cargo);
void cargo_commit(Cargo *cargo);
bool cargo_end_commit(Cargo *cargo);

/* Shows a sink's file in in/, if it is whole. */
void cargo_publish(Cargo *cargo);

bool cargo_read(Cargo *cargo, int64_t offset, uint8_t *bytes, int count);

#endif
