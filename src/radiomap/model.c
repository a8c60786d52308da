#include "radiomap/model.h"

#include "core/random.h"
#include "core/vmath.h"
#include "radiomap/buildings.h"
#include "radiomap/field.h"

#define TALLEST_MAST_M 50.0 /* a fleet node that stands still above this is hovering */
#define WIDEST_SIGMA_DB 8.0 /* of any model's shadowing */

typedef struct ModelMap {
    RadioMap base;
    ModelSpec spec;
    const Scenario *scenario;
    const Field *field;
    uint64_t *id_hashes;
} ModelMap;

/* The end with the higher rank is the mast. */
static int mast_rank(const Stretch *end) {
    if (!end->site->still)
        return 0;
    return end->site->protected ? 2 : end->z[0] <= TALLEST_MAST_M;
}

VECTORISED static void measure(const Stretch *a, const Stretch *b, double aerial_m,
                               Geometry *restrict g) {
    int rank_a = mast_rank(a), rank_b = mast_rank(b);
    double lowest_flying_m = rank_a + rank_b == 0 ? aerial_m : INFINITY;
    for (int i = 0; i < BLOCK; i++) {
        double ground2 = square(a->x[i] - b->x[i]) + square(a->y[i] - b->y[i]);
        g->ground_m[i] = sqrt(ground2);
        g->distance_m[i] = sqrt(greater(1, ground2 + square(a->z[i] - b->z[i])));
        g->low_m[i] = lesser(a->z[i], b->z[i]);
        g->high_m[i] = greater(a->z[i], b->z[i]);
        g->airborne[i] = lesser(a->z[i], b->z[i]) > lowest_flying_m ? 1 : 0;
    }
    const double *terminal_m = rank_a > rank_b   ? b->z
                               : rank_b > rank_a ? a->z
                               : rank_a          ? g->low_m
                                                 : g->high_m;
    memcpy(g->terminal_m, terminal_m, sizeof g->terminal_m);
}

typedef struct Shapes {
    double air, clear, blocked;
} Shapes;

/* The paper draws each pair's shape: 1 to 30 with the ground, and 30 to 60 in the air. */
static Shapes fading_shapes(const ModelMap *model, const Site *a, const Site *b) {
    const ModelSpec *spec = &model->spec;
    Shapes shapes = {30, 10, 1};
    if (spec->kind == MODEL_PAPER) {
        Random random = {.state = model->id_hashes[a->index] + model->id_hashes[b->index]};
        double draw = model->field ? random_unit(&random) : 0.49;
        shapes = (Shapes){30 + (int)(31 * draw), 1 + (int)(30 * draw), 1 + (int)(30 * draw)};
    }
    return (Shapes){given_or(spec->kappa_air, shapes.air), given_or(spec->kappa_los, shapes.clear),
                    given_or(spec->kappa_nlos, shapes.blocked)};
}

VECTORISED static void draw_state(const ModelMap *model, const Stretch *a, const Stretch *b,
                                  const Geometry *restrict g, Shapes shapes,
                                  const Loss *restrict loss, Channel *restrict channel) {
    double shadow[BLOCK], blockage[BLOCK];
    field_sample(model->field, a, b, shadow, blockage);
    double fixed_sigma_db = given_or(model->spec.shadow_db, -1);
    for (int i = 0; i < BLOCK; i++) {
        /* A logistic fit to the normal distribution turns the field into a uniform draw. */
        double z = blockage[i], odds = 1 + vexp(-z * (1.5976 + 0.070566 * z * z));
        bool clear = loss->clear_share[i] * odds >= 1;
        double clear_sigma_db = loss->clear_sigma_db[i],
               blocked_sigma_db = loss->blocked_sigma_db[i];
        double clear_db = loss->clear_db[i], blocked_db = loss->blocked_db[i];
        double sigma_db = clear ? clear_sigma_db : blocked_sigma_db;
        double clear_kappa = g->airborne[i] > 0 ? shapes.air : shapes.clear;
        channel->gain_db[i] = shadow[i] * (fixed_sigma_db >= 0 ? fixed_sigma_db : sigma_db) -
                              (clear ? clear_db : blocked_db);
        channel->kappa[i] = clear ? clear_kappa : shapes.blocked;
    }
}

/* Averages the two states on the safe side: in dB for data, and in linear gain towards a protected
 * node. A mixed shape is rounded to an eighth of an octave, so that few fading tables serve. */
VECTORISED static void average_states(bool protected, const Geometry *restrict g, Shapes shapes,
                                      const Loss *restrict loss, Channel *restrict channel) {
    double weight[BLOCK];
    for (int i = 0; protected && i < BLOCK; i++) {
        double share = loss->clear_share[i];
        double mixed =
            share + (1 - share) * vexp((loss->clear_db[i] - loss->blocked_db[i]) * NATS_PER_DB);
        channel->gain_db[i] = 10 * vlog10(mixed) - loss->clear_db[i];
        weight[i] = share / mixed;
    }
    for (int i = 0; !protected && i < BLOCK; i++) {
        weight[i] = loss->clear_share[i];
        channel->gain_db[i] =
            -weight[i] * loss->clear_db[i] - (1 - weight[i]) * loss->blocked_db[i];
    }
    for (int i = 0; i < BLOCK; i++) {
        double clear = g->airborne[i] > 0 ? shapes.air : shapes.clear;
        double mixed = 1 / (weight[i] / clear + (1 - weight[i]) / shapes.blocked);
        double rounded = vexp(nearest_whole(vlog(mixed) * (8 * M_LOG2E)) * (M_LN2 / 8));
        rounded = clamp(rounded, lesser(clear, shapes.blocked), greater(clear, shapes.blocked));
        rounded = weight[i] < 0.001 ? shapes.blocked : rounded;
        channel->kappa[i] = weight[i] > 0.999 ? clear : rounded;
    }
}

static void sample(const RadioMap *map, const Stretch *a, const Stretch *b, Channel *channel) {
    const ModelMap *model = (const ModelMap *)map;
    const Buildings *buildings = model->scenario->buildings;
    Geometry geometry;
    Loss loss;
    measure(a, b, aerial_height_m(model->spec.kind), &geometry);
    path_loss(model->spec.kind, model->scenario->carrier_ghz, &geometry, &loss);
    for (int i = 0; buildings && i < BLOCK; i++)
        loss.clear_share[i] = !buildings_block(buildings, stretch_point(a, i), stretch_point(b, i));
    Shapes shapes = fading_shapes(model, a->site, b->site);
    if (model->field)
        draw_state(model, a, b, &geometry, shapes, &loss, channel);
    else
        average_states(a->site->protected || b->site->protected, &geometry, shapes, &loss, channel);
    for (int i = 0; i < BLOCK; i++)
        channel->error_db[i] = model->spec.error_db;
}

static void prepare(const RadioMap *map, Stretch *stretch) {
    field_prepare(((const ModelMap *)map)->field, stretch);
}

RadioMap *model_map_new(Scenario *scenario, const ModelSpec *spec) {
    ModelMap *model;
    if (!ALLOC(&scenario->pool, model, 1) ||
        !ALLOC(&scenario->pool, model->id_hashes, scenario->sites.count))
        return NULL;
    model->spec = *spec;
    model->spec.error_db = given_or(spec->error_db, 0);
    model->scenario = scenario;
    model->base.sample = sample;
    double floor_db;
    path_loss_floor(spec->kind, scenario->carrier_ghz, &floor_db, &model->base.ceiling_exponent);
    model->base.ceiling_db = -floor_db;
    if (isnan(spec->seed))
        return &model->base;

    uint64_t seed = (uint64_t)spec->seed;
    model->field = field_new(&scenario->pool, scenario, seed, given_or(spec->shadow_distance_m, 5));
    for (int s = 0; s < scenario->sites.count; s++)
        model->id_hashes[s] = random_start(seed, hash_text(0, site_id(scenario, s))).state;
    model->base.prepare = prepare;
    model->base.per_slot = true;
    model->base.ceiling_db +=
        FIELD_LIMIT *
        given_or(spec->shadow_db, spec->kind == MODEL_PAPER ? 2 * M_SQRT2 : WIDEST_SIGMA_DB);
    return model->field ? &model->base : NULL;
}
