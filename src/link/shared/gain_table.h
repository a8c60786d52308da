/* Every gain that the search needs, for each slot. With many senders no pair can be left out, so
 * the table is dense, and keeps each gain in 16 bits. It cannot know where a tracking antenna
 * points, and has its lowest gain on the paths that interfere; the exact rates allow for the beam.
 */
#ifndef SKF_LINK_SHARED_GAIN_TABLE_H
#define SKF_LINK_SHARED_GAIN_TABLE_H

#include "core/vmath.h"
#include "link/links.h"

/* A positive float with 8 bits of mantissa. It is rounded up, by at most this factor. */
typedef uint16_t Packed;
#define PACKED_ROUNDING (1 + 0x1p-7)

LANEWISE float unpack(Packed packed) {
    return (Single){.bits = (int32_t)packed << 15}.value;
}

typedef struct GainTable {
    int nodes, towers, channels; /* "tower" is short for a protected node */
    /* By [slot][from][to]. */
    Packed *signal; /* the SNR of 1 mW on the receiver's best channel, as its rate model reads it */
    Packed *coupling; /* the mean gain of the path as interference */
    /* With a rate table only: their standard deviations over their means. */
    Packed *signal_spread, *coupling_spread;
    /* By [layer][node][tower], where a layer is one channel in one slot. `typical` + `excess` is
     * the gain's 1 - exceed quantile. */
    Packed *typical, *excess;
    /* By [slot][node][tower], and the least of its channels. */
    Packed *relaxed; /* every plan has a sum of power * relaxed under the limit; see dual_bound.c */
    /* By [layer][node]. */
    double *loudest; /* the largest quantile over the towers; infinite on a channel that it lacks */
    double *noise_mw;
    double *signal_share; /* of `signal`, that it receives on this channel */
    bool towers_fade;
} GainTable;

/* Refuses a table that is too large as bad input. Fails with SKF_STOPPED when time runs out. */
bool gain_table_fill(Pool *pool, const Links *links, const Ints *sites, GainTable *table);

static inline size_t pair_row(const GainTable *table, int slot, int from) {
    return ((size_t)slot * table->nodes + from) * table->nodes;
}

static inline int layer_of(const GainTable *table, int slot, int channel) {
    return slot * table->channels + channel;
}

static inline size_t node_row(const GainTable *table, int slot, int channel) {
    return (size_t)layer_of(table, slot, channel) * table->nodes;
}

static inline size_t tower_row(const GainTable *table, int layer, int node) {
    return ((size_t)layer * table->nodes + node) * table->towers;
}

#endif
