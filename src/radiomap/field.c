#include "radiomap/field.h"

#include "core/random.h"
#include "core/vmath.h"

/* Wave w has four parts at 4 w: the cosine and sine of u.p + phase, then those of v.p. */
enum { TERMS = WAVES / 4 };

struct Field {
    Point turns_per_m[2 * TERMS];
    double phase_turns[2 * TERMS];
    float (*still_waves)[WAVES]; /* by site */
};

VECTORISED void field_prepare(const Field *field, Stretch *restrict stretch) {
    for (int w = 0; w < 2 * TERMS; w++) {
        Point rate = field->turns_per_m[w];
        double phase = field->phase_turns[w];
        for (int i = 0; i < BLOCK; i++) {
            double turns =
                rate.x * stretch->x[i] + rate.y * stretch->y[i] + rate.z * stretch->z[i] + phase;
            vsincos_turns((float)(turns - nearest_whole(turns)), &stretch->waves[2 * w + 1][i],
                          &stretch->waves[2 * w][i]);
        }
    }
}

/* A sum of twelve uniform draws is normal enough here, and is the same on every platform. */
static double portable_normal(Random *random) {
    double sum = -6;
    for (int i = 0; i < 12; i++)
        sum += random_unit(random);
    return sum;
}

Field *field_new(Pool *pool, const Scenario *scenario, uint64_t seed, double correlation_m) {
    Field *field;
    if (!ALLOC(pool, field, 1) || !ALLOC(pool, field->still_waves, scenario->sites.count))
        return NULL;
    Random random = random_start(seed, 0);
    for (int w = 0; w < 2 * TERMS; w++) {
        double scale =
            1 / (2 * M_PI * correlation_m * greater(fabs(portable_normal(&random)), 1e-4));
        field->turns_per_m[w].x = scale * portable_normal(&random);
        field->turns_per_m[w].y = scale * portable_normal(&random);
        field->turns_per_m[w].z = scale * portable_normal(&random);
        field->phase_turns[w] = random_unit(&random);
    }
    for (int s = 0; s < scenario->sites.count; s++) {
        if (!scenario->sites.at[s].still)
            continue;
        Stretch stretch;
        track_sample(&scenario->sites.at[s].track, 0, 0, BLOCK, stretch.x, stretch.y, stretch.z);
        field_prepare(field, &stretch);
        for (int w = 0; w < WAVES; w++)
            field->still_waves[s][w] = stretch.waves[w][0];
    }
    return field;
}

/* Part w of lane i is at [w * row + i * lane], so a still site needs only one lane. */
LANEWISE void sum_waves(const float *a, int a_row, int a_lane, const float *b, int b_row,
                        int b_lane, double *shadow, double *blockage) {
    float cosines[BLOCK] = {0}, sines[BLOCK] = {0};
    for (int w = 0; w < WAVES; w += 4) {
        for (int i = 0; i < BLOCK; i++) {
            int p = w * a_row + i * a_lane, q = w * b_row + i * b_lane;
            float a0 = a[p], a1 = a[p + a_row], a2 = a[p + 2 * a_row], a3 = a[p + 3 * a_row];
            float b0 = b[q], b1 = b[q + b_row], b2 = b[q + 2 * b_row], b3 = b[q + 3 * b_row];
            cosines[i] += (a0 * b2 - a1 * b3) + (b0 * a2 - b1 * a3);
            sines[i] += (a1 * b2 + a0 * b3) + (b1 * a2 + b0 * a3);
        }
    }
    double scale = 1 / sqrt(TERMS);
    for (int i = 0; i < BLOCK; i++) {
        shadow[i] = clamp(cosines[i] * scale, -FIELD_LIMIT, FIELD_LIMIT);
        blockage[i] = sines[i] * scale;
    }
}

VECTORISED void field_sample(const Field *field, const Stretch *a, const Stretch *b,
                             double *restrict shadow, double *restrict blockage) {
    const Stretch *moving = a->site->still ? b : a, *other = a->site->still ? a : b;
    const float *fixed = field->still_waves[other->site->index];
    if (moving->site->still)
        sum_waves(field->still_waves[moving->site->index], 1, 0, fixed, 1, 0, shadow, blockage);
    else if (other->site->still)
        sum_waves((const float *)moving->waves, BLOCK, 1, fixed, 1, 0, shadow, blockage);
    else
        sum_waves((const float *)moving->waves, BLOCK, 1, (const float *)other->waves, BLOCK, 1,
                  shadow, blockage);
}
