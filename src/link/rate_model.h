/* How a link's SNR becomes a rate. A new model is one file that fills in this interface.
 * The solvers' proofs need one thing of it: no rate falls when a power rises. */
#ifndef SKF_LINK_RATE_MODEL_H
#define SKF_LINK_RATE_MODEL_H

#include "link/power.h"

enum { MOST_GAIN_ROWS = 2 };

/* One link in one block of slots. */
typedef struct Signal {
    const double *power_mw; /* the sender's */
    const double *gains;    /* the rows that the model has tabulated */
} Signal;

/* A model embeds this as its first member. */
typedef struct RateModel RateModel;
struct RateModel {
    int gain_rows; /* of BLOCK doubles each */

    /* Keeps what the rates need of a channel, whatever the power. */
    void (*tabulate)(const RateModel *model, const Channel *channel, double margin_db,
                     const double *noise_mw, double *gains);

    /* BLOCK rates. Fails only when out of memory. */
    bool (*rates)(RateModel *model, Asker asker, Signal signal, double *rate_bps);

    /* What the whole block carries. NULL if that is no quicker than adding up the rates. */
    double (*block_bits)(const RateModel *model, Signal signal, double slot_s);

    /* For pruning: an upper bound on the mean rate between two places in the block, which count
     * in slots. NULL if that is no quicker than adding up the rates. */
    double (*most_bps)(const RateModel *model, Signal signal, double from_slot, double to_slot);

    /* For pruning: an upper bound on the rate, given one on log2 of the SNR before fading. */
    void (*ceilings)(const RateModel *model, const float *log2_snr, int count, double *rate_bps);
};

#endif
