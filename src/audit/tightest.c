#include "audit/tightest.h"

#include "audit/account.h"
#include "core/units.h"
#include "scenario/licence.h"

enum { MOST_LISTED = 3 };

bool write_tightest(const Scenario *scenario, const Plan *plan, const Trace *trace,
                    Control *control, Text *text) {
    SCRATCH(scratch, text->pool->error);
    Account account;
    double limit_dbm = given_or(plan->options.limit_dbm, scenario->limit_dbm);
    if (isnan(licence_strictest_dbm(scenario, limit_dbm)) || !trace->moments.count)
        return true;
    TRY(audit_planned_towers(&scratch, scenario, plan, trace, control, &account));
    TowerAccount *towers = account.towers;
    text_add(text, "The tightest protected nodes, by what they take in %g%% of the time:\n",
             100 * (1 - given_or(plan->options.exceed, DEFAULT_EXCEED)));
    for (int listed = 0; listed < imin(protected_count(scenario), MOST_LISTED); listed++) {
        int next = 0;
        for (int j = 1; j < protected_count(scenario); j++)
            if (headroom_db(&towers[j]) < headroom_db(&towers[next]))
                next = j;
        const Site *site = protected_site(scenario, next);
        const char *unit = LIMIT_UNITS[site->licence.kind];
        if (towers[next].peak_mw < from_db(WEAKEST_EXPOSURE_DB / 2))
            break;
        text_add(text, "  %s: at most %.2f %s, for a limit of %.6g %s; headroom %.2f dB\n",
                 site->id, licence_figure(site, towers[next].peak_mw), unit,
                 licence_figure(site, towers[next].limit_mw), unit,
                 greater(0, headroom_db(&towers[next])));
        towers[next].peak_mw = 0;
    }
    return true;
}
