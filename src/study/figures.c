#include "study/figures.h"

#include "check/promise.h"
#include "check/trace.h"
#include "core/random.h"
#include "core/units.h"
#include "formats/scenario/scenario_file.h"
#include "planner/planner.h"
#include "study/generate.h"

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

bool figure_capacity(int draws, Text *csv) {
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

bool figure_routes(Text *csv) {
    text_put(csv, "horizon_s,method,interference_dbm,role,node,time_s,x_m,y_m,power_dbm\n");
    return put_route(20, METHOD_PAPER, csv) && put_route(20, METHOD_AUTO, csv) &&
           put_route(2, METHOD_PAPER, csv) && put_route(2, METHOD_AUTO, csv) && text_done(csv);
}
