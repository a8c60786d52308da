#include "link/ergodic.h"

#include "core/kernel.h"
#include "core/special.h"
#include "core/vmath.h"

enum { STEPS = 600, MOST_POINTS = 320 };
#define FIRST_LOG_SNR (-20.0)
#define STEP 0.125
#define NO_FADING_FROM 1e6

/* The logarithm of the rate is concave in ln(snr), so chords between entries lie below it. */
struct Ergodic {
    double kappa;
    double log_nats[STEPS + 1];
};

static void tabulate(Ergodic *table) {
    double kappa = table->kappa, spread = sqrt(fading_variance_log(kappa)),
           step = lesser(spread, 0.7) / 2;
    double fading[MOST_POINTS], weight[MOST_POINTS], snr[MOST_POINTS], nats[MOST_POINTS];
    double top = log1p(8 / sqrt(kappa) + 30 / kappa), bottom = -25 / kappa - 8 / sqrt(kappa);
    int count = (int)lesser(MOST_POINTS, (top - bottom) / step);
    for (int k = 0; k < count; k++) {
        fading[k] = exp(top - k * step);
        weight[k] = step * fading_log_pdf(kappa, top - k * step);
    }
    for (int i = 0; i <= STEPS; i++) {
        double value = exp(FIRST_LOG_SNR + i * STEP), sum = 0;
        for (int k = 0; k < count; k++)
            snr[k] = value;
        kernel_path(0)->each(snr, fading, count, nats);
        for (int k = 0; k < count; k++)
            sum += weight[k] * nats[k];
        table->log_nats[i] = log(sum);
    }
}

const Ergodic *ergodic_find(Pool *pool, ErgodicTables *tables, double kappa) {
    for (int i = tables->count - 1; i >= 0; i--)
        if (tables->at[i]->kappa == kappa)
            return tables->at[i];
    Ergodic *table;
    if (!ALLOC(pool, table, 1) || !PUSH(pool, *tables, table))
        return NULL;
    table->kappa = kappa;
    if (kappa < NO_FADING_FROM)
        tabulate(table);
    return table;
}

double ergodic_nats(const Ergodic *table, double snr) {
    if (table->kappa >= NO_FADING_FROM || snr < 1e-300)
        return log1p(snr);
    const double *entry = table->log_nats;
    double position = (vlog(snr) - FIRST_LOG_SNR) / STEP;
    if (position < 0)
        return vexp(entry[0] + position * STEP);
    if (position >= STEPS)
        return exp(entry[STEPS]) + (position - STEPS) * (exp(entry[STEPS]) - exp(entry[STEPS - 1]));
    int i = (int)position;
    return vexp(entry[i] + (position - i) * (entry[i + 1] - entry[i]));
}
