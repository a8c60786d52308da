#include "link/links.h"

#include "core/units.h"

Links *links_new(Pool *pool, const Scenario *scenario, const PlanOptions *options, Slots slots,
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
                     .kernel = kernel_path(0),
                     .asker.error = pool->error,
                     .when_full = FULL_START_OVER,
                     .bits_per_nat_s =
                         scenario->bandwidth_hz * M_LOG2E / (1 + given_or(options->overhead, 0))};
    if (!(links->table_pools = pool_branches(pool, control->threads)) ||
        !ALLOC(pool, links->tables, control->threads) ||
        !ALLOC(pool, links->on_s, links->node_count) ||
        !ALLOC(pool, links->off_s, links->node_count))
        return NULL;
    for (int n = 0; n < links->node_count; n++) {
        links->on_s[n] = greater(0, scenario->sites.at[n].active_from_s);
        links->off_s[n] = lesser(scenario->horizon_s, scenario->sites.at[n].active_to_s);
    }
    links->power = power_new(pool, scenario, options, slots, control->threads);
    links->gains =
        links->power ? gains_new(pool, scenario, options->capacity, slots, control) : NULL;
    if (!links->gains)
        return NULL;
    links_set_margin(links, links->margin_db);
    return links;
}

void links_set_margin(Links *links, double margin_db) {
    links->margin_db = margin_db;
    gains_set_margin(links->gains, margin_db);
}

Links links_lane(const Links *links, int worker, Error *error) {
    Links lane = *links;
    lane.asker = (Asker){worker, error};
    lane.when_full = FULL_KEEP_NOTHING;
    return lane;
}

static const double *checked(Links *links, const double *row) {
    if (!row)
        links->failed = true;
    return row;
}

const double *links_power(Links *links, int from, int block) {
    return checked(links, power_block(links->power, links->asker, from, block, links->level));
}

static const double *gain_block(Links *links, BlockKey key) {
    return checked(links, gains_block(links->gains, links->asker, key, links->when_full));
}

/* The two rows whose product is the SNR that the kernel needs. */
typedef struct Rows {
    const double *power, *gain;
    double shaped[BLOCK];
} Rows;

static bool find_rows(Links *links, BlockKey key, Rows *rows) {
    TRY(!links->failed && (rows->gain = gain_block(links, key)) &&
        (rows->power = links_power(links, key.from, key.block)));
    int capacity = links->options->capacity;
    if (capacity == CAPACITY_BOUND || capacity == CAPACITY_APPROX1) {
        /* The offset epsilon, and the clamp at zero, as a smaller gain. */
        for (int i = 0; i < BLOCK; i++) {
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
    int worker = links->asker.worker;
    if (links->table_pools[worker].error != links->asker.error) /* shared readers must not write */
        links->table_pools[worker].error = links->asker.error;
    for (int i = first; i < end; i++) {
        if (!table || rows->gain[BLOCK + i] != rows->gain[BLOCK + i - 1])
            table = ergodic_find(&links->table_pools[worker], &links->tables[worker],
                                 rows->gain[BLOCK + i]);
        if (!table) {
            links->failed = true;
            return false;
        }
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

typedef struct Loading {
    const Links *links;
    const Ints *senders, *receivers;
} Loading;

static bool load_sender(void *context, int index, int worker, Error *error) {
    const Loading *loading = context;
    Links lane = links_lane(loading->links, worker, error);
    lane.when_full = FULL_GROW;
    int from = loading->senders->at[index];
    for (int block = 0; block < lane.block_count; block++) {
        TRY(links_power(&lane, from, block));
        for (int r = 0; r < loading->receivers->count; r++) {
            int to = loading->receivers->at[r];
            TRY(from == to || gain_block(&lane, (BlockKey){from, to, block}));
        }
    }
    return true;
}

bool links_prepare(Links *links, const Ints *senders, const Ints *receivers) {
    Loading loading = {links, senders, receivers};
    gains_make_room(links->gains, senders, receivers);
    TRY(!links->failed && parallel_for(links->control, senders->count, load_sender, &loading, false,
                                       links->asker.error));
    double rate_bps[BLOCK];
    for (int s = 0; links->options->capacity == CAPACITY_APPROX2 && s < senders->count; s++)
        for (int r = 0; r < receivers->count; r++) /* builds this thread's tables */
            for (int block = 0; block < links->block_count; block++)
                links_rates(links, senders->at[s], receivers->at[r], block, rate_bps);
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
        const double *per_limit =
            checked(links, power_per_limit(links->power, links->asker, from, block));
        for (int to = 0; per_limit && to < links->node_count; to++) {
            const double *gain = to == from ? NULL : gain_block(links, (BlockKey){from, to, block});
            for (int i = 0; gain && i < BLOCK; i++)
                best = greater(best, gain[i] * per_limit[i]);
        }
    }
    return best > 0 && isfinite(best) ? -log(best) : log(links->scenario->noise_mw);
}
