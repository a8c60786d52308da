#include "link/gains.h"

#include <sys/mman.h>

#include "core/units.h"
#include "radiomap/channel.h"

#define CACHE_BYTES ((size_t)400 << 20)
#define HUGE_PAGE ((size_t)2 << 20)
enum { FIRST_SLAB = 1 << 12, LARGEST_SLAB = 1 << 21 }; /* doubles */
enum { KEPT_STRETCHES = 128 };

/* One worker's part of the cache. */
typedef struct Store {
    double *slab;
    size_t slab_left, doubles;
    Stretch *senders[KEPT_STRETCHES]; /* by block: a sender is asked about many receivers in turn */
    double unkept[MOST_GAIN_ROWS * BLOCK];
} Store;

struct Gains {
    const Scenario *scenario;
    const RateModel *model;
    int block_count, workers;
    Slots slots;
    double margin_db;
    double *noise_mw;  /* [node][slot], or NULL where it is constant */
    double ****cached; /* [from][to][block] */
    atomic_size_t bytes;
    Pool *pools; /* [worker] */
    Store *stores;
};

static void forget(Gains *gains) {
    for (int w = 0; w < gains->workers; w++) {
        pool_clear(&gains->pools[w]);
        gains->stores[w] = (Store){0};
    }
    for (int n = 0; n < gains->scenario->node_count; n++)
        gains->cached[n] = NULL;
    gains->bytes = 0;
}

static bool fill_noise(void *context, int index, int worker, Error *error) {
    const Gains *gains = context;
    Stretch receiver;
    stretch_of_block(gains->scenario, index / gains->block_count, gains->slots,
                     index % gains->block_count, &receiver);
    channel_noise(gains->scenario, &receiver, &gains->noise_mw[(size_t)index * BLOCK]);
    return true;
}

Gains *gains_new(Pool *pool, const Scenario *scenario, const RateModel *model, Slots slots,
                 Control *control) {
    Gains *gains;
    if (!ALLOC(pool, gains, 1))
        return NULL;
    *gains = (Gains){scenario,         model, (slots.count + BLOCK - 1) / BLOCK,
                     control->threads, slots, .pools = pool_branches(pool, control->threads)};
    bool noise_varies = false;
    for (int j = 0; j < protected_count(scenario); j++)
        noise_varies |= protected_site(scenario, j)->transmit_mw > 0;
    int count = scenario->node_count * gains->block_count;
    bool ok =
        gains->pools && ALLOC(pool, gains->stores, gains->workers) &&
        ALLOC(pool, gains->cached, scenario->node_count) &&
        (!noise_varies || (ALLOC(pool, gains->noise_mw, (size_t)count * BLOCK) &&
                           parallel_for(control, count, fill_noise, gains, true, pool->error)));
    return ok ? gains : NULL;
}

void gains_set_margin(Gains *gains, double margin_db) {
    gains->margin_db = margin_db;
    forget(gains);
}

static void fill(const Gains *gains, const Stretch *sender, BlockKey key, double *rows) {
    Channel channel;
    channel_planned(gains->scenario, sender, key.to, &channel);
    double steady_mw[BLOCK];
    const double *noise_mw = steady_mw;
    if (gains->noise_mw)
        noise_mw = &gains->noise_mw[((size_t)key.to * gains->block_count + key.block) * BLOCK];
    else
        for (int i = 0; i < BLOCK; i++)
            steady_mw[i] = gains->scenario->sites.at[key.to].noise_mw;
    gains->model->tabulate(gains->model, &channel, gains->margin_db, noise_mw, rows);
}

static double *find(const Gains *gains, BlockKey key) {
    double ***row = gains->cached[key.from];
    return row && row[key.to] ? row[key.to][key.block] : NULL;
}

/* Faults on small pages would cost a third of a large search. */
static void ask_for_huge_pages(char *start, size_t bytes) {
    size_t skipped = -(uintptr_t)start % HUGE_PAGE;
    if (bytes >= skipped + HUGE_PAGE)
        madvise(start + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}

/* Zeroed room for `doubles` doubles or pointers. */
static void *take(Gains *gains, Asker asker, size_t doubles) {
    Store *store = &gains->stores[asker.worker];
    if (store->slab_left < doubles) {
        size_t size = doubles + (size_t)clamp((double)store->doubles, FIRST_SLAB, LARGEST_SLAB);
        gains->pools[asker.worker].error = asker.error;
        store->slab_left = 0;
        if (!ALLOC(&gains->pools[asker.worker], store->slab, size))
            return NULL;
        ask_for_huge_pages((char *)store->slab, size * sizeof(double));
        store->slab_left = size;
        store->doubles += size;
        gains->bytes += size * sizeof(double);
    }
    store->slab_left -= doubles;
    store->slab += doubles;
    return store->slab - doubles;
}

static double *make_place(Gains *gains, Asker asker, BlockKey key) {
    double ****row = &gains->cached[key.from];
    if (!*row && !(*row = take(gains, asker, gains->scenario->node_count)))
        return NULL;
    double ***blocks = &(*row)[key.to];
    if (!*blocks && !(*blocks = take(gains, asker, gains->block_count)))
        return NULL;
    return (*blocks)[key.block] = take(gains, asker, (size_t)gains->model->gain_rows * BLOCK);
}

static const Stretch *sender_of(Gains *gains, Asker asker, BlockKey key) {
    Stretch **kept = &gains->stores[asker.worker].senders[key.block % KEPT_STRETCHES];
    if (!*kept && !(*kept = take(gains, asker, sizeof(Stretch) / sizeof(double) + 1)))
        return NULL;
    if ((*kept)->site != &gains->scenario->sites.at[key.from] ||
        (int)((*kept)->first_s / gains->slots.length_s) != key.block * BLOCK)
        stretch_of_block(gains->scenario, key.from, gains->slots, key.block, *kept);
    return *kept;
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
    if (full && when_full == FULL_START_OVER)
        forget(gains);
    const Stretch *sender = sender_of(gains, asker, key);
    if (!sender)
        return NULL;
    gain = full && when_full == FULL_KEEP_NOTHING ? gains->stores[asker.worker].unkept
                                                  : make_place(gains, asker, key);
    if (gain)
        fill(gains, sender, key, gain);
    return gain;
}
