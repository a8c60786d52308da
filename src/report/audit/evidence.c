#include "report/audit/evidence.h"

#include "formats/text/date.h"
#include "report/html/members.h"
#include "report/page.h"
#include "scenario/licence.h"

#define ONE_EXCESS_S 1.0 /* a shorter pause does not end an excess */
enum { MOST_LISTED = 8, MOST_CHARTED = 12 };

static bool has_logs(const Audit *audit) {
    return audit->flown_count || audit->lines.count;
}

static int towers_over(const Audit *audit) {
    int count = 0;
    for (int j = 0; j < protected_count(audit->scenario); j++)
        count += audit->flown.towers[j].over_s > 0;
    return count;
}

static int transfers_missed(const Audit *audit) {
    int count = 0;
    for (int t = 0; t < audit->scenario->transfers.count; t++)
        count += audit->flown.transfers[t].missed;
    return count;
}

bool audit_is_kept(const Audit *audit) {
    return !towers_over(audit) && !transfers_missed(audit);
}

/* The next time over the limit that one sender causes, from spell `*at` on. */
static bool next_excess(const TowerAccount *tower, int *at, TowerSpell *excess) {
    const TowerSpell *spells = tower->spells.at;
    for (*excess = (TowerSpell){0}; *at < tower->spells.count; ++*at) {
        const TowerSpell *spell = &spells[*at];
        if (excess->over && spell->over &&
            (spell->sender != excess->sender || spell->start_s > excess->end_s + ONE_EXCESS_S))
            break;
        if (spell->over && !excess->over)
            *excess = *spell;
        if (spell->over) {
            excess->end_s = spell->end_s;
            excess->mw = greater(excess->mw, spell->mw);
        }
    }
    return excess->over;
}

static Stamp utc_of(const Audit *audit, double time_s) {
    return isnan(audit->start_unix_s) ? (Stamp){""} : format_utc(audit->start_unix_s + time_s);
}

/* ---- JSON ---- */

static void start_entry(Text *json, int index, const char *id) {
    put_json_key(json, index ? ",\n    {" : "\n    {", "id", id);
}

static void put_tower(const Audit *audit, const Site *site, const TowerAccount *tower, Text *json) {
    put_number_member(json, "peak_dbm", to_db(tower->peak_mw));
    put_number_member(json, "limit_dbm", to_db(tower->limit_mw));
    put_number_member(json, "over_limit_s", tower->over_s);
    put_string_member(json, "unit", LIMIT_UNITS[site->licence.kind]);
    put_number_member(json, "peak", licence_figure(site, tower->peak_mw));
    put_number_member(json, "limit", licence_figure(site, tower->limit_mw));
    text_put(json, ", \"excesses\": [");
    TowerSpell excess;
    for (int at = 0, count = 0; next_excess(tower, &at, &excess); count++) {
        text_add(json, "%s{\"start_s\": %.6f, \"end_s\": %.6f", count ? ", " : "", excess.start_s,
                 excess.end_s);
        if (!isnan(audit->start_unix_s))
            put_string_member(json, "start_utc", utc_of(audit, excess.start_s).text);
        put_number_member(json, "by_db", to_db(excess.mw / tower->limit_mw));
        put_string_member(json, "from", site_id(audit->scenario, excess.sender));
        text_put(json, "}");
    }
    text_put(json, "]}");
}

static void put_account(const Audit *audit, const Account *account, Text *json) {
    const Scenario *scenario = audit->scenario;
    double peak_mw = 0, least_db = INFINITY;
    text_put(json, "\"protected\": [");
    for (int j = 0; j < protected_count(scenario); j++) {
        start_entry(json, j, protected_site(scenario, j)->id);
        put_tower(audit, protected_site(scenario, j), &account->towers[j], json);
        peak_mw = greater(peak_mw, account->towers[j].peak_mw);
        least_db = lesser(least_db, headroom_db(&account->towers[j]));
    }
    text_put(json, "],\n  \"transfers\": [");
    for (int t = 0; t < scenario->transfers.count; t++) {
        const TransferAccount *transfer = &account->transfers[t];
        start_entry(json, t, scenario->transfers.at[t].id);
        put_number_member(json, "due_mbit", transfer->due_mbit);
        put_number_member(json, "delivered_mbit", transfer->delivered_mbit);
        put_number_member(json, "arrival_s", transfer->arrival_s);
        put_number_member(json, "age_s", transfer->age_s);
        put_flag_member(json, "missed", transfer->missed);
        if (account == &audit->flown && audit->sent_count)
            put_number_member(json, "logged_mbit", audit_logged_mbit(audit, t));
        text_put(json, "}");
    }
    text_put(json, "]");
    put_number_member(json, "interference_dbm", to_db(peak_mw));
    put_number_member(json, "headroom_db", least_db);
    put_number_member(json, "energy_j", account->energy_mj / MJ_PER_J);
}

static void put_audit(const Audit *audit, Text *json) {
    text_put(json, "{\n  \"skyferry\": 1");
    put_flag_member(json, "kept", audit_is_kept(audit));
    put_number_member(json, "exceed", audit->exceed);
    if (!isnan(audit->start_unix_s))
        put_string_member(json, "start_utc", utc_of(audit, 0).text);
    text_put(json, ",\n  \"nodes\": [");
    for (int n = 0; n < audit->scenario->node_count; n++) {
        const NodeRecord *node = &audit->nodes[n];
        start_entry(json, n, site_id(audit->scenario, n));
        put_number_member(json, "late_s", node->late_s);
        put_flag_member(json, "flown", node->flown);
        if (node->logged.end_s > node->logged.start_s)
            text_add(json, ", \"logged_s\": [%.6f, %.6f]", node->logged.start_s,
                     node->logged.end_s);
        text_put(json, "}");
    }
    text_put(json, "],\n  ");
    put_account(audit, &audit->flown, json);
    if (has_logs(audit)) {
        text_put(json, ",\n  \"planned\": {");
        put_account(audit, &audit->planned, json);
        text_put(json, "}");
    }
    put_strings_member(json, "notes", audit->notes->lines.at, audit->notes->lines.count);
}

bool evidence_json(const Audit *audit, Text *json) {
    put_audit(audit, json);
    text_put(json, "\n}\n");
    return text_done(json);
}

/* ---- CSV ---- */

bool evidence_csv(const Audit *audit, Text *csv) {
    text_put(csv, "protected,start_utc,end_utc,start_s,end_s,interference_dbm,limit_dbm,over_limit,"
                  "from,power,track\n");
    for (int j = 0; j < protected_count(audit->scenario); j++) {
        const TowerAccount *tower = &audit->flown.towers[j];
        for (int k = 0; k < tower->spells.count; k++) {
            const TowerSpell *spell = &tower->spells.at[k];
            put_csv_field(csv, protected_site(audit->scenario, j)->id);
            text_add(csv, ",%s,%s,%.6f,%.6f,%.3f,%s,%s,", utc_of(audit, spell->start_s).text,
                     utc_of(audit, spell->end_s).text, spell->start_s, spell->end_s,
                     to_db(spell->mw),
                     isinf(tower->limit_mw) ? "" : digits_rounded(to_db(tower->limit_mw), 3).text,
                     spell->over ? "true" : "false");
            put_csv_field(csv, site_id(audit->scenario, spell->sender));
            text_add(csv, ",%s,%s\n", spell->logged ? "logged" : "planned",
                     audit->nodes[spell->sender].flown ? "logged" : "planned");
        }
    }
    return text_done(csv) &&
           (!isnan(audit->start_unix_s) ||
            note(audit->notes,
                 "the scenario has no start_utc, so the CSV's times are only in seconds"));
}

/* ---- For people ---- */

static int compare_towers(const void *left, const void *right) {
    const TowerAccount *a = *(const TowerAccount *const *)left,
                       *b = *(const TowerAccount *const *)right;
    if (headroom_db(a) != headroom_db(b))
        return ORDER(headroom_db(a), headroom_db(b));
    return a->peak_mw != b->peak_mw ? ORDER(b->peak_mw, a->peak_mw) : ORDER(a, b);
}

static const TowerAccount **tightest_first(Pool *pool, const Audit *audit) {
    const TowerAccount **order;
    if (!ALLOC(pool, order, protected_count(audit->scenario)))
        return NULL;
    for (int j = 0; j < protected_count(audit->scenario); j++)
        order[j] = &audit->flown.towers[j];
    sort_items(order, protected_count(audit->scenario), sizeof(TowerAccount *), compare_towers);
    return order;
}

static void put_verdict(const Audit *audit, Text *text) {
    int towers = protected_count(audit->scenario), over = towers_over(audit),
        missed = transfers_missed(audit);
    text_put(text, has_logs(audit) ? "As flown, " : "As written, ");
    if (over)
        text_add(text, "the limit was passed at %d of %d protected nodes", over, towers);
    else
        text_put(text, towers && isfinite(audit->flown.towers->limit_mw)
                           ? "every limit was kept"
                           : "there was no limit to keep");
    if (missed)
        text_add(text, ", and %d of %d transfers did not arrive whole and in time.", missed,
                 audit->scenario->transfers.count);
    else
        text_put(text, ", and everything arrived in time.");
}

static void put_series(const char *key, const TowerAccount *tower, Text *json) {
    text_add(json, ", \"%s\": [", key);
    for (int i = 0; i < tower->spells.count; i++)
        text_add(json, "%s[%.9g,%.9g,%.2f]", i ? "," : "", tower->spells.at[i].start_s,
                 tower->spells.at[i].end_s, to_db(tower->spells.at[i].mw));
    text_put(json, "]");
}

bool evidence_page(const Audit *audit, Text *html) {
    SCRATCH(scratch, html->pool->error);
    Text json = {.pool = &scratch}, verdict = {.pool = &scratch};
    const TowerAccount **order = tightest_first(&scratch, audit);
    put_verdict(audit, &verdict);
    TRY(order && text_done(&verdict));
    put_audit(audit, &json);
    put_string_member(&json, "verdict", verdict.at);
    put_string_member(&json, "version", SKF_VERSION);
    text_put(&json, ", \"charts\": [");
    for (int i = 0; i < imin(protected_count(audit->scenario), MOST_CHARTED); i++) {
        int j = (int)(order[i] - audit->flown.towers);
        text_add(&json, "%s{\"tower\": %d", i ? "," : "", j);
        put_series("flown", order[i], &json);
        if (has_logs(audit))
            put_series("planned", &audit->planned.towers[j], &json);
        text_put(&json, "}");
    }
    text_put(&json, "]}");
    return text_done(&json) && page_write("audit.html", json.at, html);
}

static void describe_tower(const Audit *audit, int j, Text *text) {
    const Site *site = protected_site(audit->scenario, j);
    const TowerAccount *tower = &audit->flown.towers[j];
    if (!tower->spells.count) {
        text_add(text, "  %s: nothing was sent while it listened\n", site->id);
        return;
    }
    TowerSpell worst = {0}, excess;
    int count = 0;
    for (int at = 0; next_excess(tower, &at, &excess); count++)
        worst = excess.mw > worst.mw ? excess : worst;
    text_add(text, "  %s: peak %.1f %s", site->id, licence_figure(site, tower->peak_mw),
             LIMIT_UNITS[site->licence.kind]);
    if (has_logs(audit))
        text_add(text, " (planned %.1f)", licence_figure(site, audit->planned.towers[j].peak_mw));
    if (isfinite(tower->limit_mw))
        text_add(text, ", limit %.1f, over it for %.3g s", licence_figure(site, tower->limit_mw),
                 tower->over_s);
    if (count)
        text_add(text, "\n    %s %.1f dB from %s, at %.2f to %.2f s%s%s",
                 count > 1 ? "most by" : "by", to_db(worst.mw / tower->limit_mw),
                 site_id(audit->scenario, worst.sender), worst.start_s, worst.end_s,
                 isnan(audit->start_unix_s) ? "" : ", ", utc_of(audit, worst.start_s).text);
    text_put(text, "\n");
}

static void describe_transfer(const Audit *audit, int t, Text *text) {
    const Transfer *transfer = &audit->scenario->transfers.at[t];
    const TransferAccount *got = &audit->flown.transfers[t];
    text_add(text, "  %s: %.6g of %.6g Mbit", transfer->id, got->delivered_mbit, got->due_mbit);
    if (!isnan(got->arrival_s))
        text_add(text, " by %.1f s, due at %.6g s", got->arrival_s, transfer->deadline_s);
    if (transfer->produced && !isnan(got->age_s))
        text_add(text, ", up to %.1f s old", got->age_s);
    if (audit->sent_count)
        text_add(text, "; the logs have %.6g Mbit sent to a sink", audit_logged_mbit(audit, t));
    text_put(text, got->missed ? " (missed)\n" : "\n");
}

bool evidence_summary(const Audit *audit, Text *text) {
    SCRATCH(scratch, text->pool->error);
    const Scenario *scenario = audit->scenario;
    const TowerAccount **order = tightest_first(&scratch, audit);
    int towers = protected_count(scenario), transfers = scenario->transfers.count, listed = 0;
    TRY(order);
    put_verdict(audit, text);
    text_put(text, "\n");
    for (int n = 0; n < scenario->node_count; n++)
        if (audit->nodes[n].flown)
            text_add(text, "%s ran %.1f s %s.\n", site_id(scenario, n),
                     fabs(audit->nodes[n].late_s),
                     audit->nodes[n].late_s < -0.05 ? "early" : "late");
    if (towers)
        text_add(text, "Protected nodes, modelled, %s:\n",
                 towers > MOST_LISTED ? "the tightest only" : "the tightest first");
    for (int i = 0; i < imin(towers, MOST_LISTED); i++)
        describe_tower(audit, (int)(order[i] - audit->flown.towers), text);
    text_add(text, "Transfers, modelled%s:\n", transfers > MOST_LISTED ? ", the first few" : "");
    for (int missed = 1; missed >= 0; missed--)
        for (int t = 0; t < transfers; t++)
            if (audit->flown.transfers[t].missed == missed && listed++ < MOST_LISTED)
                describe_transfer(audit, t, text);
    return text_done(text);
}
