/* What the fleet's radios can do, beyond sending at any power and any SNR. */
#ifndef SKF_SCENARIO_RADIO_H
#define SKF_SCENARIO_RADIO_H

#include <stdbool.h>

/* Moves `mbps`, net of protocol overhead, once the SNR over the whole band reaches `snr_db`, and
 * that of its acknowledgement reaches `ack_snr_db`. */
typedef struct RadioMode {
    double snr_db, mbps, ack_snr_db;
} RadioMode;

/* How a preset's receivers answer: at the standard's rate for each mode, or at the lowest. */
enum { ACK_STANDARD, ACK_LOWEST };

/* All zeros is the ideal radio: the Shannon rate, at any power, from the first instant. */
typedef struct Radio {
    const RadioMode *modes; /* `snr_db` and `mbps` rise */
    int mode_count;
    bool acknowledged;
    double power_step_db;  /* counted down from a node's highest power */
    double guard_s;        /* lost at the start of each window */
    double sensitivity_mw; /* nothing weaker is received, whatever the noise */
    double fade_s;         /* 0: see channel_fade_s */
    const char *preset;    /* NULL for a table of the user's own */
    int revision, ack_rate;
} Radio;

#endif
