/* A plan for other programs. Each takes the trace of a plan that has passed verify; the maps
 * also that of one which has not. */
#ifndef SKF_REPORT_EXPORTS_H
#define SKF_REPORT_EXPORTS_H

#include "check/trace.h"

typedef struct Export {
    const Scenario *scenario;
    const Plan *plan;
    const Trace *trace;
    Notes *notes;
    Text *text;
    const char *findings; /* the rules that the plan breaks, one to a line; or NULL */
} Export;

/* As verify_plan, but also true for a plan that fails and can be drawn. That leaves `findings`. */
bool trace_to_show(const Scenario *scenario, const Plan *plan, Control *control, Text *findings,
                   Trace *trace);

/* The contact plans fail with SKF_REJECTED if whole seconds would break the plan. */
typedef bool Exporter(const Export *out);
Exporter export_schedule, export_ion, export_hdtn, export_geojson, export_kml;

/* These write a folder, and no text. */
typedef bool FolderExporter(const Export *out, const char *folder);
FolderExporter export_ion_nodes, export_nodes, export_replay;

#endif
