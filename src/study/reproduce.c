#include "study/reproduce.h"

#include <unistd.h>

#include "check/promise.h"
#include "check/trace.h"
#include "core/random.h"
#include "core/units.h"
#include "formats/scenario/scenario_file.h"
#include "formats/text/doc.h"
#include "formats/text/escape.h"
#include "formats/text/save.h"
#include "planner/planner.h"
#include "report/page.h"
#include "study/generate.h"
#include "study/inputs.h"
#include "study/sweep.h"

enum { QUICK_SHARE = 25, QUICK_VALUES = 3 };
enum { FEWEST_TOWERS = 3, MOST_TOWERS = 4 }; /* the paper does not say how many */

/* `ratios` has room for the draws of a link's fading over that of the strongest tower. */
static bool put_capacities(FadingCache *laws, int count, double kappa, double *ratios, int draws,
                           Text *csv) {
    static const char *const MODELS[] = {"tight", "bound", "approx1", "approx2"};
    Random random = random_start(4, 0);
    Neighbour towers[MOST_TOWERS];
    for (int j = 0; j < count; j++)
        TRY((towers[j] = (Neighbour){0, fading_find(laws, kappa, 0)}).law);
    for (int i = 0; i < draws; i++) {
        double strongest = 0;
        for (int j = 0; j < count; j++)
            strongest = greater(strongest, random_fading(&random, kappa));
        ratios[i] = random_fading(&random, kappa) / strongest;
    }
    for (int snr_db = -10; snr_db <= 30; snr_db += 2) {
        double snr = from_db(snr_db), expected = 0;
        for (int i = 0; i < draws; i++)
            expected += log1p(snr * ratios[i]) / draws / M_LN2;
        text_add(csv, "%g,%d,Monte Carlo,%.6g,,%d\n", kappa, snr_db, expected, count);
        for (int model = 0; model < COUNT_OF(MODELS); model++) {
            double power =
                promised_power_mw(&(PlanOptions){.capacity = model}, snr, INFINITY, towers, count);
            double rate = promised_bits_per_hz(model, power, kappa);
            text_add(csv, "%g,%d,%s,%.6g,%s,%d\n", kappa, snr_db, MODELS[model], rate,
                     rate > 0 ? digits_rounded(to_db(expected / rate), 4).text : "", count);
        }
    }
    return true;
}

/* Fig. 4: each capacity model beside a Monte Carlo simulation. */
static bool figure_capacity(int draws, Text *csv) {
    static const double KAPPAS[] = {1, 5, INFINITY};
    SCRATCH(scratch, csv->pool->error);
    FadingCache *laws = fading_caches(&scratch, 1);
    double *ratios;
    TRY(laws && ALLOC(&scratch, ratios, draws));
    text_put(csv, "kappa,snr_db,method,bits_per_hz,gap_db,towers\n");
    for (int towers = FEWEST_TOWERS; towers <= MOST_TOWERS; towers++)
        for (int k = 0; k < COUNT_OF(KAPPAS); k++)
            TRY(put_capacities(laws, towers, KAPPAS[k], ratios, draws, csv));
    return text_done(csv);
}

static void put_point(const Scenario *scenario, const char *lead, const char *role, int site,
                      double time_s, Text *csv) {
    Point at = track_at(&scenario->sites.at[site].track, time_s);
    text_add(csv, "%s,%s,%s,%.4f,%.2f,%.2f,", lead, role, site_id(scenario, site), time_s, at.x,
             at.y);
}

static bool put_route(double horizon_s, int method, Text *csv) {
    SCRATCH(scratch, csv->pool->error);
    Options options = options_unset();
    Text json = {.pool = &scratch};
    Notes notes = {.pool = &scratch};
    Trace trace;
    options.horizon_s = horizon_s;
    options.plan.method = method;
    options.plan.capacity = method == METHOD_AUTO ? CAPACITY_TIGHT : CAPACITY_APPROX2;
    Scenario *scenario = generate_scenario(&options, &json)
                             ? scenario_parse(json.at, "Fig. 6", "", scratch.error)
                             : NULL;
    TRY(scenario && pool_defer(&scratch, scenario_free, scenario));
    Plan *plan = planner_run(
        &(Request){.scenario = scenario, .options = &options, .notes = &notes, .brief = true},
        scratch.error);
    Control control;
    control_start(&control, &options);
    TRY(plan && pool_defer(&scratch, plan_free, plan) &&
        trace_plan(&scratch, scenario, plan, &control, &trace));
    const char *lead =
        pool_format(&scratch, "%g,%s,%.2f", horizon_s,
                    method == METHOD_AUTO ? "auto-tight" : "paper", plan->interference_dbm);
    TRY(lead);
    for (int s = 0; s < scenario->sites.count; s++) {
        const Site *site = &scenario->sites.at[s];
        for (int step = 0; step <= (site->still ? 0 : 40); step++) {
            put_point(scenario, lead,
                      site->protected ? "tower"
                      : site->still   ? "ground"
                                      : "path",
                      s, horizon_s * step / 40, csv);
            text_put(csv, "\n");
        }
    }
    for (const Moment *moment = trace.moments.at; moment < trace.moments.at + trace.moments.count;
         moment++) {
        put_point(scenario, lead, "receiver", moment->to, moment->start_s, csv);
        text_put(csv, "\n");
        put_point(scenario, lead, "sender", moment->from, moment->start_s, csv);
        text_add(csv, "%.2f\n", to_db(moment->power_mw));
    }
    return true;
}

/* Fig. 6: the plans of a relaxed and an urgent task. */
static bool figure_routes(Text *csv) {
    text_put(csv, "horizon_s,method,interference_dbm,role,node,time_s,x_m,y_m,power_dbm\n");
    return put_route(20, METHOD_PAPER, csv) && put_route(20, METHOD_AUTO, csv) &&
           put_route(2, METHOD_PAPER, csv) && put_route(2, METHOD_AUTO, csv) && text_done(csv);
}

/* Keeps a few seeds, and the first, middle and last value of each list. */
static bool shorten(const char *study, Text *quick) {
    SCRATCH(scratch, quick->pool->error);
    Doc root;
    TRY(doc_parse(&scratch, study, &root));
    json_t *seeds = json_object_get(root.value, "seeds"),
           *parameters = json_object_get(root.value, "parameters");
    json_real_set(seeds, greater(2, floor(json_number_value(seeds) / QUICK_SHARE)));
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at)) {
        json_t *values = json_object_iter_value(at);
        for (int count = (int)json_array_size(values), i = count - 2; count > QUICK_VALUES && i > 0;
             i--)
            if (i != count / 2)
                json_array_remove(values, (size_t)i);
    }
    return put_json(quick, root.value);
}

static bool run_study(const char *folder, int figure, const Options *options, Notes *notes,
                      const char *csv_path, Text *csv) {
    Pool *pool = csv->pool;
    bool quick = options->quick > 0;
    const char *name = pool_format(pool, "fig%d.json", figure),
               *path = pool_format(pool, "%s/fig%d%s.json", folder, figure, quick ? "-quick" : "");
    Text shortened = {.pool = pool};
    TRY(name && path && (!quick || shorten(asset(name), &shortened)));
    if (access(path, F_OK) == 0)
        TRY(note(notes, "%s: the study files that are there already are run as they stand",
                 folder));
    else
        TRY(save_file(path, quick ? shortened.at : asset(name), pool->error));
    Study study;
    return study_read(pool, path, &study) && sweep_run(&study, csv_path, options, notes, csv);
}

bool reproduce(const char *folder, const Options *given, Notes *notes, Error *error) {
    static const int FIGURES[] = {4, 6, 7, 8, 9, 10, 11, 12};
    SCRATCH(scratch, error);
    Options options = *given;
    Text data = {.pool = &scratch}, html = {.pool = &scratch};
    options.shard.index = options.worker.index = -1;
    TRY(make_folder(folder, error));
    text_add(&data, "{\"quick\": %s", options.quick > 0 ? "true" : "false");
    for (int i = 0; i < COUNT_OF(FIGURES); i++) {
        Text csv = {.pool = &scratch};
        const char *path = pool_format(&scratch, "%s/fig%d.csv", folder, FIGURES[i]);
        TRY(path);
        if (FIGURES[i] > 6)
            TRY(run_study(folder, FIGURES[i], &options, notes, path, &csv));
        else
            TRY((FIGURES[i] == 4 ? figure_capacity(options.quick > 0 ? 50000 : 1000000, &csv)
                                 : figure_routes(&csv)) &&
                save_file(path, csv.at, error));
        text_add(&data, ", \"fig%d\": ", FIGURES[i]);
        put_json_string(&data, csv.at);
    }
    text_put(&data, "}");
    const char *path = pool_format(&scratch, "%s/index.html", folder);
    return path && text_done(&data) && page_write("reproduce.html", data.at, &html) &&
           save_file(path, html.at, error);
}
