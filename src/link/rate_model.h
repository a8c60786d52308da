/* How a link's SNR becomes a rate. A new model is one file that fills in this interface.
 * The solvers' proofs need one thing of it: no rate falls when a power rises. */
#ifndef SKF_LINK_RATE_MODEL_H
#define SKF_LINK_RATE_MODEL_H

#include "core/fading.h"
#include "link/power.h"

/* The rows of gains. Every model has the first: the SNR of 1 mW. A rate table has the next two, the
 * fourth if it has acknowledgements, and all if it has a sensitivity. The last two hold what 1 mW
 * is received as, over that sensitivity. */
enum {
    SNR_ROW = 0,
    KAPPA_ROW = BLOCK,
    ERROR_ROW = 2 * BLOCK,
    BACK_SNR_ROW = 3 * BLOCK,
    SENSED_ROW = 4 * BLOCK,
    BACK_SENSED_ROW = 5 * BLOCK
};
enum { MOST_GAIN_ROWS = 6 };

/* One direction of a link in one block of slots, whatever the power. */
typedef struct LinkPath {
    const Channel *channel;
    double noise_mw; /* the own noise of its far end */
} LinkPath;

/* One link in one block of slots. */
typedef struct Signal {
    const double *power_mw;     /* the sender's */
    const double *gains;        /* the rows that the model has tabulated */
    const double *ack_power_mw; /* the receiver's; NULL without acknowledgements */
    int from, to;
} Signal;

/* How far a radio with modes stays below the power that the level allows. */
typedef struct Trim {
    bool on;            /* sends no power that gains nothing at all */
    double top_loss;    /* the share of the top mode's rate that it gives up for less power */
    double least_share; /* it is silent where the rate is below this share of the lowest mode's */
} Trim;

/* What the two radios of a link are set to. All zeros is silence. */
typedef struct Setting {
    double power_mw, ack_power_mw, rate_bps;
    int mode; /* a row of the rate table */
    int channel;
} Setting;

/* A model embeds this as its first member. */
typedef struct RateModel RateModel;
struct RateModel {
    int gain_rows; /* of BLOCK doubles each */
    bool concave;  /* in the power, so that the mean power bounds the mean rate */
    /* Rates are net of the overhead. */
    double bps_per_nat;  /* of the Shannon rate */
    double useful_share; /* of a mode's rate */
    /* With a rate table: a rising one that no link beats. It is the radio's, unless nodes have
     * their own. */
    const RadioMode *best_modes;
    int best_mode_count;
    FadingCache *laws; /* [worker], with a rate table */

    /* Keeps what the rates need of a channel, whatever the power. `back` is set only for a radio
     * with acknowledgements. */
    void (*tabulate)(const RateModel *model, LinkPath forward, LinkPath back, double margin_db,
                     double *gains);

    /* BLOCK rates. Fails only when out of memory. */
    bool (*rates)(RateModel *model, Asker asker, Signal signal, double *rate_bps);

    /* The BLOCK settings behind the rates, after a trim. NULL for a model without modes. */
    bool (*settings)(RateModel *model, Asker asker, Signal signal, Trim trim, Setting *settings);

    /* What the whole block carries. NULL if that is no quicker than adding up the rates. */
    double (*block_bits)(const RateModel *model, Signal signal, double slot_s);

    /* For pruning: an upper bound on the mean rate between two places in the block, which count
     * in slots. NULL if that is no quicker than adding up the rates. */
    double (*most_bps)(const RateModel *model, Signal signal, double from_slot, double to_slot);

    /* For pruning: an upper bound on the rate, given one on log2 of the SNR before fading. */
    void (*ceilings)(const RateModel *model, const float *log2_snr, int count, double *rate_bps);
};

#endif
