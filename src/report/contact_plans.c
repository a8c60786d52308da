/* Contact plans for the DTN routers ION and HDTN. They hold the chosen hops only. */
#include "formats/text/escape.h"
#include "report/contacts.h"

bool export_ion(const Export *out) {
    SCRATCH(scratch, out->text->pool->error);
    Contacts c;
    return contacts_make(&scratch, out, ROUTER_ION, &c) && contacts_write_ion(&c, out->text) &&
           note_short_contacts(&c) && note_own_routes(&c);
}

bool export_hdtn(const Export *out) {
    SCRATCH(scratch, out->text->pool->error);
    Contacts c;
    Text *json = out->text;
    TRY(contacts_make(&scratch, out, ROUTER_HDTN, &c));
    text_put(json, "{\n  \"contacts\": [");
    for (int i = 0; i < c.list.count; i++) {
        const Contact *contact = &c.list.at[i];
        text_add(json,
                 "%s\n    {\"contact\": %d, \"source\": %d, \"dest\": %d, \"startTime\": %.0f, "
                 "\"endTime\": %.0f, \"rateBitsPerSec\": %.0f, \"owlt\": 0}",
                 i ? "," : "", i, contact->from + 1, contact->to + 1, contact->start_s,
                 contact->end_s, contact->rate_bps);
    }
    text_put(json, "\n  ],\n  \"nodes\": [");
    for (int n = 0; n < out->scenario->node_count; n++) {
        text_add(json, "%s\n    {\"number\": %d, \"id\": ", n ? "," : "", n + 1);
        put_json_string(json, site_id(out->scenario, n));
        text_put(json, "}");
    }
    text_put(json, "\n  ]\n}\n");
    return note_short_contacts(&c) && note_own_routes(&c);
}
