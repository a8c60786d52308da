#include "link/shannon.h"

#include "core/kernel.h"
#include "core/special.h"
#include "core/vmath.h"
#include "link/ergodic.h"

/* The first row of gains is the SNR of 1 mW. The tight model folds the fading into it. The paper's
 * have a second row: the factor 2^-epsilon for (24) and (25), and the fading shape for (26). */
typedef struct Shannon {
    RateModel base;
    int capacity;
    const Kernel *kernel;
    Pool *table_pools;     /* [worker] */
    ErgodicTables *tables; /* [worker] */
} Shannon;

typedef struct FadingTerms {
    double log_gain, second_row;
} FadingTerms;

/* Map error has a mean logarithm of 0, so it costs the tight model nothing. The paper's models take
 * the Gamma law that has the mean and the variance of fading times map error (its footnote 1). */
static FadingTerms fading_terms(int capacity, double kappa, double error_db) {
    if (capacity == CAPACITY_TIGHT)
        return (FadingTerms){fading_mean_log(kappa)};
    double error2 = square(error_db * NATS_PER_DB);
    if (error2 > 0)
        kappa = 1 / (expm1(error2) + exp(error2) / kappa);
    double factor = exp(-1 / kappa) * (1 + 0.5 / kappa);
    return (FadingTerms){error2 / 2, capacity == CAPACITY_APPROX2 ? kappa : factor};
}

VECTORISED static void tabulate(const RateModel *model, LinkPath forward, LinkPath back,
                                double margin_db, double *restrict gains) {
    const Channel *channel = forward.channel;

    int capacity = ((const Shannon *)model)->capacity;
    const double *kappa = channel->kappa, *error_db = channel->error_db;
    FadingTerms terms = fading_terms(capacity, kappa[0], error_db[0]);
    double log_fading[BLOCK], unused[BLOCK];
    double *second_row = capacity == CAPACITY_TIGHT ? unused : gains + BLOCK;
    long changes = 0;
    for (int i = 0; i < BLOCK; i++) {
        changes += (kappa[i] != kappa[0]) + (error_db[i] != error_db[0]);
        log_fading[i] = terms.log_gain;
        second_row[i] = terms.second_row;
    }
    for (int i = 1; changes > 0 && i < BLOCK; i++) {
        if (kappa[i] != kappa[i - 1] || error_db[i] != error_db[i - 1])
            terms = fading_terms(capacity, kappa[i], error_db[i]);
        log_fading[i] = terms.log_gain;
        second_row[i] = terms.second_row;
    }
    for (int i = 0; i < BLOCK; i++)
        gains[i] = vexp((channel->gain_db[i] - margin_db) * NATS_PER_DB + log_fading[i]) /
                   forward.noise_mw;
}

/* The gains for the kernel. The offset epsilon of (24) and (25), and their clamp at zero, amount
 * to a smaller gain, which is written to `room`. */
static const double *effective_gains(const Shannon *shannon, Signal signal, double *room) {
    if (shannon->capacity == CAPACITY_TIGHT)
        return signal.gains;
    for (int i = 0; i < BLOCK; i++) {
        double factor = signal.gains[BLOCK + i];
        room[i] = greater(0, signal.gains[i] * factor + (factor - 1) / signal.power_mw[i]);
    }
    return room;
}

static bool kernel_rates(RateModel *model, Asker asker, Signal signal, double *rate_bps) {
    const Shannon *shannon = (const Shannon *)model;
    double room[BLOCK], bps_per_nat = model->bps_per_nat;
    shannon->kernel->each(signal.power_mw, effective_gains(shannon, signal, room), BLOCK, rate_bps);
    for (int i = 0; i < BLOCK; i++)
        rate_bps[i] *= bps_per_nat;
    return true;
}

static double kernel_block_bits(const RateModel *model, Signal signal, double slot_s) {
    const Shannon *shannon = (const Shannon *)model;
    double room[BLOCK];
    return shannon->kernel->sum(signal.power_mw, effective_gains(shannon, signal, room), BLOCK) *
           slot_s * model->bps_per_nat;
}

/* At least ln(1 + x), by about 1% at most: Pade's approximant, after the powers of two. */
LANEWISE double log1p_above(double x) {
    double exponent = exponent_of(1 + x), scale = power_of_two(-exponent);
    double rest = x * scale + (scale - 1);
    return exponent * M_LN2 + rest * (6 + rest) / (6 + 4 * rest);
}

/* The rate is concave in the SNR, so one logarithm of the mean SNR bounds it. */
VECTORISED static double most_bps(const RateModel *model, Signal signal, double from_slot,
                                  double to_slot) {
    enum { LANES = BLOCK / 4 };
    _Static_assert(LANES == 8, "the sum below has eight terms");
    double weighted[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        double share = greater(0, lesser(to_slot, i + 1) - greater(from_slot, i));
        weighted[i] = share * signal.power_mw[i] * signal.gains[i];
    }
    double sums[LANES];
    for (int i = 0; i < LANES; i++)
        sums[i] = (weighted[i] + weighted[i + LANES]) +
                  (weighted[i + 2 * LANES] + weighted[i + 3 * LANES]);
    double sum =
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    return model->bps_per_nat * log1p_above(sum / (to_slot - from_slot));
}

static bool ergodic_rates(RateModel *model, Asker asker, Signal signal, double *rate_bps) {
    Shannon *shannon = (Shannon *)model;
    Pool *pool = &shannon->table_pools[asker.worker];
    const double *kappa = signal.gains + BLOCK;
    const Ergodic *table = NULL;
    pool->error = asker.error;
    for (int i = 0; i < BLOCK; i++) {
        if (i == 0 || kappa[i] != kappa[i - 1])
            TRY(table = ergodic_find(pool, &shannon->tables[asker.worker], kappa[i]));
        rate_bps[i] =
            ergodic_nats(table, signal.power_mw[i] * signal.gains[i]) * model->bps_per_nat;
    }
    return true;
}

/* At least ln(1 + 2^x), by polynomials that err by under 1%. That is max(x, 0) ln 2 + ln(1 + u)
 * with u = 2^-|x|. Positive floats compare as their bits do, which caps |x| without a branch; and
 * 127 is the exponent's bias, so the whole part of `small`, shifted into place, is a power of two.
 */
LANEWISE float softplus_above(float x) {
    float small = 127 - (Single){.bits = imin((Single){fabsf(x)}.bits, (Single){100}.bits)}.value;
    int32_t whole = (int32_t)small;
    float f = small - (float)whole;
    float u = (Single){.bits = whole << 23}.value * (1 + f - f * (1 - f) * (0.3036f + 0.079f * f));
    return (x + fabsf(x)) * (float)(M_LN2 / 2) + u * (6 + u) / (6 + 4 * u);
}

/* By Jensen's inequality, fading only lowers the expected rate. */
VECTORISED static void ceilings(const RateModel *model, const float *log2_snr, int count,
                                double *restrict rate_bps) {
    double bps_per_nat = model->bps_per_nat;
    for (int i = 0; i < count; i++)
        rate_bps[i] = bps_per_nat * softplus_above(log2_snr[i]);
}

RateModel *shannon_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                       int workers) {
    Shannon *shannon;
    if (!ALLOC(pool, shannon, 1))
        return NULL;
    bool ergodic = options->capacity == CAPACITY_APPROX2;
    *shannon = (Shannon){
        .base = {.gain_rows = options->capacity == CAPACITY_TIGHT ? 1 : 2,
                 .concave = true,
                 .bps_per_nat = scenario->bandwidth_hz * M_LOG2E / overhead_factor(options),
                 .tabulate = tabulate,
                 .rates = ergodic ? ergodic_rates : kernel_rates,
                 .block_bits = ergodic ? NULL : kernel_block_bits,
                 .most_bps = most_bps,
                 .ceilings = ceilings},
        .capacity = options->capacity,
        .kernel = kernel_path(0),
        .table_pools = pool_branches(pool, workers)};
    if (!shannon->table_pools || !ALLOC(pool, shannon->tables, workers))
        return NULL;
    return &shannon->base;
}
