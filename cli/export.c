#include <string.h>

#include "cli.h"

static int run(Session *session) {
    if (!session->format)
        return usage_error(session, "--format is missing");
    bool writes_folder = strcmp(session->format, "ion-nodes") == 0 ||
                         strcmp(session->format, "nodes") == 0 ||
                         strcmp(session->format, "replay") == 0;
    if (writes_folder && (!session->output || strcmp(session->output, "-") == 0))
        return usage_error(session, "--format %s needs -o FOLDER", session->format);
    int status = load_inputs(session);
    if (status)
        return status;
    if (writes_folder)
        return status_of(session,
                         skf_export_folder(session->scenario, session->plan, session->format,
                                           session->output, session->options, &session->error));
    return write_result(session, skf_export(session->scenario, session->plan, session->format,
                                            session->options, &session->text, &session->error));
}

const Command EXPORT_COMMAND = {
    "export",
    "SCENARIO PLAN --format FORMAT [-o FILE]",
    "Hand a plan to radios, DTN routers or map programs",
    "The plan is verified first, and again after any rounding. If it fails, nothing is written.\n"
    "\nFormats:\n"
    "  nodes               a folder with all that skyferry-node needs to run the plan\n"
    "  schedule            CSV: for each node, when to send what to whom, at what power and rate\n"
    "  ion, hdtn           contact plans in whole seconds; plan with --align-s 1\n"
    "  ion-nodes           a folder with all that each ION node needs, with the routes pinned\n"
    "  replay              a folder with all that skyferry-replay needs to fly the plan in ns-3\n"
    "  geojson, kml        flights, towers and windows on the globe\n"
    "  summary             the text that 'skyferry plan' prints\n"
    "\nOptions:\n"
    "  --format FORMAT     one of the above\n"
    "  -o FILE             default: standard output; for nodes, ion-nodes and replay, a folder\n"
    "\nExample:\n  skyferry export examples/delivery/scenario.json plan.json --format kml -o "
    "plan.kml\n",
    2,
    2,
    false,
    run,
    "-o --format"};
