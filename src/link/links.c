#include "link/links.h"

#include "core/special.h"
#include "core/vmath.h"
#include "radiomap/channel.h"

#define CACHE_BYTES ((size_t)400 << 20)
enum { FIRST_SLAB = 1 << 12, LARGEST_SLAB = 1 << 17 }; /* doubles */

/* The paper's models keep a second row after the gains: a factor for (24) and (25), and the
 * shape for (26). */
static size_t block_doubles(const Links *links) {
    return links->options->capacity == CAPACITY_TIGHT ? BLOCK : 2 * BLOCK;
}

static void forget_gains(void *resource) {
    Links *links = resource;
    pool_clear(&links->cache);
    links->gains = NULL;
    links->slab_left = links->cached_bytes = 0;
}

static bool fill_noise(void *context, int index, int worker, Error *error) {
    const Links *links = context;
    Stretch receiver;
    stretch_of_block(links->scenario, index / links->block_count, links->slots,
                     index % links->block_count, &receiver);
    channel_noise(links->scenario, &receiver, &links->noise_mw[(size_t)index * BLOCK]);
    return true;
}

static bool prepare_noise(Links *links) {
    bool varies = false;
    for (int j = 0; j < protected_count(links->scenario); j++)
        varies |= protected_site(links->scenario, j)->transmit_mw > 0;
    int count = links->node_count * links->block_count;
    return !varies ||
           (ALLOC(links->pool, links->noise_mw, (size_t)count * BLOCK) &&
            parallel_for(links->control, count, fill_noise, links, true, links->pool->error));
}

Links *links_new(Pool *pool, const Scenario *scenario, const Options *options, Slots slots,
                 Control *control) {
    Links *links;
    if (!ALLOC(pool, links, 1))
        return NULL;
    *links = (Links){scenario,
                     options,
                     control,
                     slots,
                     scenario->node_count,
                     (slots.count + BLOCK - 1) / BLOCK,
                     .margin_db = given_or(options->margin_db, 0),
                     .pool = pool,
                     .kernel = kernel_path(0),
                     .cache.error = pool->error,
                     .bits_per_nat_s =
                         scenario->bandwidth_hz * M_LOG2E / (1 + given_or(options->overhead, 0))};
    if (!pool_defer(pool, forget_gains, links) || !ALLOC(pool, links->on_s, links->node_count) ||
        !ALLOC(pool, links->off_s, links->node_count))
        return NULL;
    for (int n = 0; n < links->node_count; n++) {
        links->on_s[n] = greater(0, scenario->sites.at[n].active_from_s);
        links->off_s[n] = lesser(scenario->horizon_s, scenario->sites.at[n].active_to_s);
    }
    links->power = power_new(pool, scenario, options, slots, control);
    return links->power && prepare_noise(links) ? links : NULL;
}

void links_set_margin(Links *links, double margin_db) {
    links->margin_db = margin_db;
    forget_gains(links);
}

VECTORISED static void fill_gains(const Links *links, BlockKey key, double *restrict gain) {
    Stretch sender;
    Channel channel;
    stretch_of_block(links->scenario, key.from, links->slots, key.block, &sender);
    channel_planned(links->scenario, &sender, key.to, &channel);
    int capacity = links->options->capacity;
    double kappa = NAN, value = 0, fading[BLOCK], noise_mw[BLOCK], margin_db = links->margin_db;
    for (int i = 0; i < BLOCK; i++) {
        if (channel.kappa[i] != kappa) {
            kappa = channel.kappa[i];
            if (capacity == CAPACITY_TIGHT)
                value = fading_mean_log(kappa);
            else
                value = capacity == CAPACITY_APPROX2
                            ? kappa
                            : exp(-1 / kappa) * (1 + 0.5 / kappa); /* 2^-epsilon */
        }
        fading[i] = capacity == CAPACITY_TIGHT ? value : 0;
        if (capacity != CAPACITY_TIGHT)
            gain[BLOCK + i] = value;
        noise_mw[i] =
            links->noise_mw
                ? links->noise_mw[((size_t)key.to * links->block_count + key.block) * BLOCK + i]
                : links->scenario->sites.at[key.to].noise_mw;
    }
    for (int i = 0; i < BLOCK; i++)
        gain[i] = vexp((channel.gain_db[i] - margin_db) * NATS_PER_DB + fading[i]) / noise_mw[i];
}

static double *cached(const Links *links, BlockKey key) {
    double ***row = links->gains ? links->gains[key.from] : NULL;
    return row && row[key.to] ? row[key.to][key.block] : NULL;
}

bool links_has_block(const Links *links, BlockKey key) {
    return cached(links, key) != NULL;
}

static void *take(Links *links, size_t doubles) {
    if (links->slab_left < doubles) {
        size_t size = doubles + (size_t)clamp((double)links->cached_bytes / sizeof(double),
                                              FIRST_SLAB, LARGEST_SLAB);
        if (!ALLOC(&links->cache, links->slab, size))
            return NULL;
        links->slab_left = size;
        links->cached_bytes += size * sizeof(double);
    }
    links->slab_left -= doubles;
    return links->slab + links->slab_left;
}

static bool make_place(Links *links, BlockKey key) {
    TRY(links->gains || (links->gains = take(links, links->node_count)));
    TRY(links->gains[key.from] || (links->gains[key.from] = take(links, links->node_count)));
    double ***blocks = &links->gains[key.from][key.to];
    TRY(*blocks || (*blocks = take(links, links->block_count)));
    return ((*blocks)[key.block] = take(links, block_doubles(links))) != NULL;
}

typedef struct Batch {
    const Links *links;
    VEC(BlockKey) keys;
} Batch;
enum { KEYS_PER_TASK = 16 };

static bool fill_batch(void *context, int index, int worker, Error *error) {
    const Batch *batch = context;
    for (int i = index * KEYS_PER_TASK; i < imin((index + 1) * KEYS_PER_TASK, batch->keys.count);
         i++)
        fill_gains(batch->links, batch->keys.at[i], cached(batch->links, batch->keys.at[i]));
    return true;
}

bool links_load(Links *links, const BlockKey *keys, int count) {
    SCRATCH(scratch, links->pool->error);
    Batch batch = {.links = links};
    bool complete = true;
    for (int i = 0; i < count && complete; i++)
        complete = cached(links, keys[i]);
    if (!complete && links->cached_bytes > CACHE_BYTES)
        forget_gains(links);
    for (int i = 0; i < count && !links->failed; i++)
        links->failed = !cached(links, keys[i]) &&
                        !(make_place(links, keys[i]) && PUSH(&scratch, batch.keys, keys[i]));
    return !links->failed &&
           parallel_for(links->control, (batch.keys.count + KEYS_PER_TASK - 1) / KEYS_PER_TASK,
                        fill_batch, &batch, false, scratch.error);
}

static const double *gain_block(Links *links, BlockKey key) {
    double *gain = cached(links, key);
    if (gain || links->failed)
        return gain;
    if (links->cached_bytes > CACHE_BYTES)
        forget_gains(links);
    links->failed = !make_place(links, key);
    gain = cached(links, key);
    if (gain)
        fill_gains(links, key, gain);
    return gain;
}

/* The two rows whose product is the SNR that the kernel needs. */
typedef struct Rows {
    const double *power, *gain;
    double shaped[BLOCK];
} Rows;

static bool find_rows(Links *links, BlockKey key, Rows *rows) {
    rows->gain = gain_block(links, key);
    rows->power = power_block(links->power, key.from, key.block, links->level);
    if (!rows->gain || !rows->power)
        links->failed = true;
    TRY(rows->gain && rows->power && !links->failed);
    int capacity = links->options->capacity;
    if (capacity == CAPACITY_BOUND || capacity == CAPACITY_APPROX1) {
        for (int i = 0; i < BLOCK;
             i++) { /* the offset epsilon, and the clamp at zero, as a smaller gain */
            double factor = rows->gain[BLOCK + i];
            rows->shaped[i] = greater(0, rows->gain[i] * factor + (factor - 1) / rows->power[i]);
        }
        rows->gain = rows->shaped;
    }
    return true;
}

static bool slot_nats(Links *links, const Rows *rows, int first, int end, double *nats) {
    if (links->options->capacity != CAPACITY_APPROX2) {
        links->kernel->each(rows->power + first, rows->gain + first, end - first, nats + first);
        return true;
    }
    const Ergodic *table = NULL;
    for (int i = first; i < end; i++) {
        if (!table || rows->gain[BLOCK + i] != rows->gain[BLOCK + i - 1])
            table = ergodic_find(links->pool, &links->tables, rows->gain[BLOCK + i]);
        if (!table)
            links->failed = true;
        TRY(table);
        nats[i] = ergodic_nats(table, rows->power[i] * rows->gain[i]);
    }
    return true;
}

void links_rates(Links *links, int from, int to, int block, double *rate_bps) {
    Rows rows;
    bool ok = from != to && find_rows(links, (BlockKey){from, to, block}, &rows) &&
              slot_nats(links, &rows, 0, BLOCK, rate_bps);
    for (int i = 0; i < BLOCK; i++)
        rate_bps[i] = ok ? rate_bps[i] * links->bits_per_nat_s : 0;
}

bool links_prepare(Links *links, const Ints *senders, const Ints *receivers) {
    SCRATCH(scratch, links->pool->error);
    VEC(BlockKey) keys = {0};
    for (int s = 0; s < senders->count; s++) {
        for (int block = 0; block < links->block_count; block++) {
            TRY(power_block(links->power, senders->at[s], block, links->level));
            for (int r = 0; r < receivers->count; r++)
                TRY(senders->at[s] == receivers->at[r] ||
                    PUSH(&scratch, keys, (BlockKey){senders->at[s], receivers->at[r], block}));
        }
    }
    TRY(links_load(links, keys.at, keys.count));
    double rate_bps[BLOCK];
    for (int i = 0; links->options->capacity == CAPACITY_APPROX2 && i < keys.count;
         i++) /* builds its tables */
        links_rates(links, keys.at[i].from, keys.at[i].to, keys.at[i].block, rate_bps);
    return !links->failed;
}

/* Goes through one block slot by slot. True once everything is sent. */
static bool send_slots(const Links *links, Use use, int block, int first, int end,
                       const double *nats, double bits, Sent *sent) {
    for (int i = first; i < end; i++) {
        int slot = block * BLOCK + i;
        double start_s = greater(use.start_s, slot * links->slots.length_s);
        double end_s = slot + 1 == links->slots.count
                           ? use.limit_s
                           : lesser(use.limit_s, (slot + 1) * links->slots.length_s);
        double rate_bps = nats[i] * links->bits_per_nat_s * (use.share ? use.share[slot] : 1);
        if (!(rate_bps > 0 && end_s > start_s))
            continue;
        if (sent->bits == 0)
            sent->first_s = start_s;
        if (sent->bits + rate_bps * (end_s - start_s) >= bits) {
            /* Rounding must lengthen the window, however short it is. */
            sent->end_s = lesser(end_s, (start_s + (bits - sent->bits) / rate_bps) * (1 + 0x1p-51));
            sent->bits = bits;
            return true;
        }
        sent->bits += rate_bps * (end_s - start_s);
    }
    return false;
}

Sent links_send(Links *links, Use use, double bits) {
    use.start_s = greater(use.start_s, greater(links->on_s[use.from], links->on_s[use.to]));
    use.limit_s = lesser(use.limit_s, lesser(links->off_s[use.from], links->off_s[use.to]));
    Sent sent = {0, use.start_s, INFINITY};
    if (!(use.start_s < use.limit_s))
        return sent;
    double slot_s = links->slots.length_s;
    int first_slot = imin((int)(use.start_s / slot_s + 1e-11), links->slots.count - 1);
    int end_slot =
        imax(first_slot + 1, imin((int)ceil(use.limit_s / slot_s - 1e-11), links->slots.count));
    bool summable = !use.share && links->options->capacity != CAPACITY_APPROX2;
    for (int block = first_slot / BLOCK; block * BLOCK < end_slot; block++) {
        Rows rows;
        if (!find_rows(links, (BlockKey){use.from, use.to, block}, &rows))
            break;
        if (summable && sent.bits > 0 && (block + 1) * BLOCK < end_slot) {
            double whole =
                links->kernel->sum(rows.power, rows.gain, BLOCK) * slot_s * links->bits_per_nat_s;
            if (sent.bits + whole < bits) {
                sent.bits += whole;
                continue;
            }
        }
        double nats[BLOCK];
        int first = imax(0, first_slot - block * BLOCK),
            end = imin(BLOCK, end_slot - block * BLOCK);
        if (!slot_nats(links, &rows, 0, BLOCK, nats) ||
            send_slots(links, use, block, first, end, nats, bits, &sent))
            break;
    }
    return sent;
}

double links_natural_level(Links *links, int from) {
    double best = 0;
    for (int block = 0; block < links->block_count && best == 0; block++) {
        for (int to = 0; to < links->node_count; to++) {
            const double *gain = to == from ? NULL : gain_block(links, (BlockKey){from, to, block});
            for (int i = 0; gain && i < BLOCK; i++)
                best =
                    greater(best, gain[i] * power_per_limit(links->power, from, block * BLOCK + i));
        }
    }
    return best > 0 && isfinite(best) ? -log(best) : log(links->scenario->noise_mw);
}
