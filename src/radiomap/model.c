#include "radiomap/model.h"

#include "core/random.h"
#include "core/vmath.h"
#include "radiomap/field.h"
#include "radiomap/obstacles.h"
#include "radiomap/validity.h"

/* A link between drones becomes free space over this much climb, around the aerial height. */
#define LIFT_OFF_M 2.0
/* A fleet's mast this far above the aerial models' range is clear of the roofs that they assume, so
 * it reaches a drone in free space. The change is spread over the second figure. */
#define CLEAR_OF_ROOFS_M 20.0
#define CLEARING_M 10.0
/* A little more than the loss of a path that just grazes the ground, which a few metres of error in
 * the terrain would undo. */
#define DIFFRACTION_MARGIN_DB 15.0
#define WIDEST_SIGMA_DB 8.0 /* of any model's shadowing */

typedef struct ModelMap {
    RadioMap base;
    ModelSpec spec;
    const Scenario *scenario;
    const Field *field;
    uint64_t *id_hashes;
} ModelMap;

/* The end with the higher rank is the mast. Of two masts it is the taller, and of two drones the
 * lower. */
static int mast_rank(const Site *site) {
    if (site->airborne)
        return 0;
    return site->protected ? 2 : 1;
}

/* From 0 to 1: how far this end of a link to a drone is in the open air. */
static double in_the_open(const Stretch *end, ModelKind kind) {
    if (end->site->airborne)
        return 1;
    if (end->site->protected || kind < MODEL_UMI_AV)
        return 0;
    double above_m = end->height_m[0] - tallest_mast_m(kind) - CLEAR_OF_ROOFS_M;
    return clamp(1 + above_m / CLEARING_M, 0, 1);
}

VECTORISED static void measure(const Stretch *a, const Stretch *b, ModelKind kind,
                               Geometry *restrict g) {
    int rank_a = mast_rank(a->site), rank_b = mast_rank(b->site);
    bool has_drone = a->site->airborne || b->site->airborne;
    double open = has_drone ? in_the_open(a, kind) * in_the_open(b, kind) : 0;
    double flying_m = aerial_height_m(kind);
    for (int i = 0; i < BLOCK; i++) {
        double ground2 = square(a->x[i] - b->x[i]) + square(a->y[i] - b->y[i]);
        g->ground_m[i] = sqrt(ground2);
        g->rise_m[i] = fabs(a->z[i] - b->z[i]);
        g->distance_m[i] = sqrt(greater(1, ground2 + square(g->rise_m[i])));
        g->low_m[i] = lesser(a->height_m[i], b->height_m[i]);
        g->high_m[i] = greater(a->height_m[i], b->height_m[i]);
        g->airborne[i] = open * clamp(0.5 + (g->low_m[i] - flying_m) * (1 / LIFT_OFF_M), 0, 1);
    }
    const double *terminal_m = rank_a > rank_b   ? b->height_m
                               : rank_b > rank_a ? a->height_m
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
    double odds[BLOCK];
    for (int i = 0; i < BLOCK; i++)
        odds[i] = 1;
    /* A logistic fit to the normal distribution turns the field into a uniform draw. */
    if (!all_at_least(loss->clear_share, BLOCK, 1))
        for (int i = 0; i < BLOCK; i++)
            odds[i] += vexp(-blockage[i] * (1.5976 + 0.070566 * blockage[i] * blockage[i]));
    for (int i = 0; i < BLOCK; i++) {
        bool clear = loss->clear_share[i] * odds[i] >= 1;
        double clear_sigma_db = loss->clear_sigma_db[i],
               blocked_sigma_db = loss->blocked_sigma_db[i];
        double clear_db = loss->clear_db[i], blocked_db = loss->blocked_db[i];
        double sigma_db = clear ? clear_sigma_db : blocked_sigma_db;
        double clear_kappa = g->airborne[i] > 0.5 ? shapes.air : shapes.clear;
        clear_kappa = loss->shadowed[i] >= 1 ? shapes.blocked : clear_kappa;
        channel->gain_db[i] = shadow[i] * (fixed_sigma_db >= 0 ? fixed_sigma_db : sigma_db) -
                              (clear ? clear_db : blocked_db);
        channel->kappa[i] = clear ? clear_kappa : shapes.blocked;
    }
}

/* Averages the two states on the safe side: in dB for data, and in linear gain for
 * interference. A mixed shape is rounded to an eighth of an octave, so that few fading tables
 * serve. */
VECTORISED static void average_states(Side side, const Geometry *restrict g, Shapes shapes,
                                      const Loss *restrict loss, Channel *restrict channel) {
    double weight[BLOCK];
    for (int i = 0; side == SIDE_HIGH && i < BLOCK; i++) {
        double share = loss->clear_share[i];
        double mixed =
            share + (1 - share) * vexp((loss->clear_db[i] - loss->blocked_db[i]) * NATS_PER_DB);
        channel->gain_db[i] = 10 * vlog10(mixed) - loss->clear_db[i];
        weight[i] = share / mixed;
    }
    for (int i = 0; side != SIDE_HIGH && i < BLOCK; i++) {
        weight[i] = loss->clear_share[i];
        channel->gain_db[i] =
            -weight[i] * loss->clear_db[i] - (1 - weight[i]) * loss->blocked_db[i];
    }
    for (int i = 0; i < BLOCK; i++) {
        double clear = g->airborne[i] > 0.5 ? shapes.air : shapes.clear;
        weight[i] *= 1 - loss->shadowed[i];
        double mixed = 1 / (weight[i] / clear + (1 - weight[i]) / shapes.blocked);
        double rounded = vexp(nearest_whole(vlog(mixed) * (8 * M_LOG2E)) * (M_LN2 / 8));
        rounded = clamp(rounded, lesser(clear, shapes.blocked), greater(clear, shapes.blocked));
        rounded = weight[i] < 0.001 ? shapes.blocked : rounded;
        channel->kappa[i] = weight[i] > 0.999 ? clear : rounded;
    }
}

static void sample(const RadioMap *map, const Stretch *a, const Stretch *b, Side side,
                   Channel *channel) {
    const ModelMap *model = (const ModelMap *)map;
    const Scenario *scenario = model->scenario;
    Geometry geometry;
    Loss loss;
    measure(a, b, model->spec.kind, &geometry);
    path_loss(model->spec.kind, scenario->carrier_ghz, &geometry, &loss);
    if (scenario->buildings)
        add_buildings(scenario, a, b, side, &loss);
    if (model->spec.kind != MODEL_PAPER)
        add_diffraction(scenario, a, b, side, model->spec.diffraction_margin_db, &geometry, &loss);
    Shapes shapes = fading_shapes(model, a->site, b->site);
    if (model->field)
        draw_state(model, a, b, &geometry, shapes, &loss, channel);
    else
        average_states(side, &geometry, shapes, &loss, channel);
    for (int i = 0; i < BLOCK; i++)
        channel->error_db[i] = model->spec.error_db;
}

/* No shape that a model chooses for itself is below 1, and a mixed one lies between its parts. */
static double least_kappa(const ModelSpec *spec) {
    return lesser(given_or(spec->kappa_air, 1),
                  lesser(given_or(spec->kappa_los, 1), given_or(spec->kappa_nlos, 1)));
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
    model->spec.diffraction_margin_db =
        given_or(spec->diffraction_margin_db, DIFFRACTION_MARGIN_DB);
    model->scenario = scenario;
    model->base.sample = sample;
    double floor_db;
    path_loss_floor(spec->kind, scenario->carrier_ghz, &floor_db, &model->base.ceiling_exponent);
    model->base.ceiling_db = -floor_db;
    model->base.least_kappa = least_kappa(spec);
    model->base.most_error_db = model->spec.error_db;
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
