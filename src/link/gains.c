#include "link/gains.h"

#include "link/arena.h"
#include "radiomap/channel.h"

#define CACHE_BYTES ((size_t)400 << 20)
enum { KEPT_STRETCHES = 256 };

/* The padding puts the waves, which every link of a random field reads in full, on cache lines. */
typedef struct KeptStretch {
    int node, block;
    char padding[CACHE_LINE - (2 * sizeof(int) + offsetof(Stretch, waves)) % CACHE_LINE];
    Stretch stretch;
} KeptStretch;

/* One worker's part of the cache. */
typedef struct Store {
    Arena arena;
    KeptStretch *kept[KEPT_STRETCHES]; /* a node's positions serve all of its links in a block */
    double unkept[MOST_GAIN_ROWS * BLOCK];
} Store;

struct Gains {
    const Scenario *scenario;
    const RateModel *model;
    int block_count, workers;
    Slots slots;
    double margin_db;

    double ****cached; /* [from][to][block] */
    atomic_size_t bytes;
    bool never_forgets; /* FULL_START_OVER then keeps nothing instead */
    Pool *pools;        /* [worker] */
    Store *stores;
};

/* A search asks about half of the links, and keeps a stretch for each node. */
static size_t expected_bytes(const Gains *gains) {
    size_t nodes = (size_t)gains->scenario->node_count;
    return nodes * gains->block_count * (nodes / 2 * BLOCK * sizeof(double) + sizeof(KeptStretch));
}

static void forget(Gains *gains) {
    for (int w = 0; w < gains->workers; w++) {
        pool_clear(&gains->pools[w]);
        gains->stores[w] = (Store){{&gains->pools[w], expected_bytes(gains)}};
    }
    for (int n = 0; n < gains->scenario->node_count; n++)
        gains->cached[n] = NULL;
    gains->bytes = 0;
}

Gains *gains_new(Pool *pool, const Scenario *scenario, const RateModel *model, Slots slots,
                 double margin_db, int workers) {
    Gains *gains;
    if (!ALLOC(pool, gains, 1))
        return NULL;
    *gains = (Gains){scenario, model,     (slots.count + BLOCK - 1) / BLOCK,    workers,
                     slots,    margin_db, .pools = pool_branches(pool, workers)};
    if (!gains->pools || !ALLOC(pool, gains->stores, workers) ||
        !ALLOC(pool, gains->cached, scenario->node_count))
        return NULL;
    forget(gains);
    return gains;
}

Gains *gains_with_margin(Pool *pool, Gains *gains, double margin_db) {
    forget(gains);
    return gains_new(pool, gains->scenario, gains->model, gains->slots, margin_db, gains->workers);
}

void gains_stop_forgetting(Gains *gains) {
    gains->never_forgets = true;
}

static void fill(const Gains *gains, const Channel *channel, const Channel *back_channel,
                 BlockKey key, double *rows) {
    const Site *sites = gains->scenario->sites.at;
    LinkPath forward = {channel, sites[key.to].noise_mw}, back = {0};
    if (gains->scenario->radio.acknowledged)
        back = (LinkPath){back_channel, sites[key.from].noise_mw};
    gains->model->tabulate(gains->model, forward, back, gains->margin_db, rows);
}

static double *find(const Gains *gains, BlockKey key) {
    double ***row = gains->cached[key.from];
    return row && row[key.to] ? row[key.to][key.block] : NULL;
}

static void *take(Gains *gains, Asker asker, size_t bytes) {
    Arena *arena = &gains->stores[asker.worker].arena;
    size_t held = arena->bytes;
    arena->pool->error = asker.error;
    void *memory = arena_take(arena, bytes);
    if (arena->bytes > held)
        gains->bytes += arena->bytes - held;
    return memory;
}

static double *make_place(Gains *gains, Asker asker, BlockKey key) {
    double ****row = &gains->cached[key.from];
    if (!*row && !(*row = take(gains, asker, gains->scenario->node_count * sizeof **row)))
        return NULL;
    double ***blocks = &(*row)[key.to];
    if (!*blocks && !(*blocks = take(gains, asker, gains->block_count * sizeof **blocks)))
        return NULL;
    return (*blocks)[key.block] =
               take(gains, asker, (size_t)gains->model->gain_rows * BLOCK * sizeof(double));
}

static int kept_index(const Gains *gains, int node, int block) {
    return (int)(((size_t)block * gains->scenario->node_count + node) % KEPT_STRETCHES);
}

static const Stretch *stretch_of(Gains *gains, Asker asker, int node, int block) {
    KeptStretch **place = &gains->stores[asker.worker].kept[kept_index(gains, node, block)];
    if (!*place && !(*place = take(gains, asker, sizeof **place)))
        return NULL;
    KeptStretch *kept = *place;
    if (!kept->stretch.site || kept->node != node || kept->block != block) {
        kept->node = node;
        kept->block = block;
        stretch_of_block(gains->scenario, node, gains->slots, block, &kept->stretch);
    }
    return &kept->stretch;
}

static bool sample_channel(Gains *gains, Asker asker, BlockKey key, Channel *channel) {
    const Stretch *sender = stretch_of(gains, asker, key.from, key.block);
    TRY(sender);
    /* In a large fleet, a receiver would be displaced before it was needed again. */
    if (gains->scenario->node_count > KEPT_STRETCHES) {
        channel_planned(gains->scenario, sender, key.to, channel);
        return true;
    }
    const Stretch *receiver = stretch_of(gains, asker, key.to, key.block);
    TRY(receiver);
    channel_planned_between(gains->scenario, sender, receiver, channel);
    return true;
}

void gains_make_room(Gains *gains, const Ints *senders, const Ints *receivers) {
    for (int s = 0; gains->bytes > CACHE_BYTES && s < senders->count; s++) {
        for (int r = 0; r < receivers->count; r++) {
            for (int block = 0; senders->at[s] != receivers->at[r] && block < gains->block_count;
                 block++) {
                if (!find(gains, (BlockKey){senders->at[s], receivers->at[r], block})) {
                    forget(gains);
                    return;
                }
            }
        }
    }
}

const double *gains_block(Gains *gains, Asker asker, BlockKey key, WhenFull when_full) {
    double *gain = find(gains, key);
    if (gain)
        return gain;
    bool full = gains->bytes > CACHE_BYTES;
    if (when_full == FULL_START_OVER && gains->never_forgets)
        when_full = FULL_KEEP_NOTHING;
    if (full && when_full == FULL_START_OVER)
        forget(gains);
    Channel channel, back;
    if (!sample_channel(gains, asker, key, &channel))
        return NULL;
    bool back_differs =
        gains->scenario->radio.acknowledged && !channel_is_reciprocal(gains->scenario);
    if (back_differs &&
        !sample_channel(gains, asker, (BlockKey){key.to, key.from, key.block}, &back))
        return NULL;
    gain = full && when_full == FULL_KEEP_NOTHING ? gains->stores[asker.worker].unkept
                                                  : make_place(gains, asker, key);
    if (gain)
        fill(gains, &channel, back_differs ? &back : &channel, key, gain);
    return gain;
}
