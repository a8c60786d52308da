/* A plan on the globe: GeoJSON, and KML with time spans. Heights are above the ground. RFC 7946
 * keeps a position's third number for the height above the ellipsoid, so GeoJSON has them as
 * properties. */
#include "core/units.h"
#include "formats/text/date.h"
#include "formats/text/escape.h"
#include "report/exports.h"
#include "terrain/terrain.h"

#define TOLERANCE_M 0.25
#define FAILING_TITLE "Skyferry plan that fails its check"
#define UNDATED_UNIX_S 946684800.0

static bool check_placed(const Export *out) {
    return (out->scenario->geographic && scenario_is_placed(out->scenario)) ||
           BAD_INPUT(out->text->pool->error,
                     "%s: this format needs every node placed on the globe; give geographic "
                     "positions or an \"origin\"",
                     out->scenario->name);
}

/* A window is drawn as its link at the middle of it. */
typedef struct Link {
    Point from, to;
    double mbit, peak_dbm;
} Link;

static Link link_of(const Export *out, int airing) {
    const skf_window *window = &out->plan->airings.at[airing].window;
    const Site *sites = out->scenario->sites.at;
    double middle_s = (window->start_s + window->end_s) / 2, peak_mw = 1e-100;
    for (int i = out->trace->first_moment[airing]; i < out->trace->first_moment[airing + 1]; i++)
        peak_mw = greater(peak_mw, out->trace->moments.at[i].power_mw);
    return (Link){track_at(&sites[scenario_find(out->scenario, window->from)].track, middle_s),
                  track_at(&sites[scenario_find(out->scenario, window->to)].track, middle_s),
                  out->trace->airing_bits[airing] / BITS_PER_MBIT, to_db(peak_mw)};
}

typedef struct Vertex {
    double time_s;
    LatLon place;
    double z_m;
    bool starts_part;
} Vertex;

typedef struct Line {
    VEC(Vertex) vertices;
    bool cut;
} Line;

static Vertex vertex_of(const Scenario *scenario, Fix fix) {
    return (Vertex){fix.time_s, frame_unproject(&scenario->frame, fix.at),
                    fix.at.z - terrain_ground_z(scenario->terrain, fix.at)};
}

/* RFC 7946 has a line end at the antimeridian, and go on from its other side. */
static bool cut_line(Pool *pool, const Scenario *scenario, const Fix *fixes, int count,
                     Line *line) {
    for (int i = 0; i < count; i++) {
        Vertex next = vertex_of(scenario, fixes[i]);
        Vertex last = i ? LAST(line->vertices) : next;
        double onward_lon = longitude_near(next.place.lon, last.place.lon);
        if (onward_lon != next.place.lon) {
            double edge_lon = copysign(180, last.place.lon);
            double share = onward_lon == last.place.lon
                               ? 0
                               : (edge_lon - last.place.lon) / (onward_lon - last.place.lon);
            Vertex edge = {last.time_s + share * (next.time_s - last.time_s),
                           {last.place.lat + share * (next.place.lat - last.place.lat), edge_lon},
                           last.z_m + share * (next.z_m - last.z_m)};
            TRY(PUSH(pool, line->vertices, edge));
            edge.place.lon = -edge_lon;
            edge.starts_part = line->cut = true;
            TRY(PUSH(pool, line->vertices, edge));
        }
        TRY(PUSH(pool, line->vertices, next));
    }
    return true;
}

/* Ends a feature's properties with its heights. */
static void put_line_geometry(Text *json, const Line *line) {
    for (int i = 0; i < line->vertices.count; i++)
        text_add(json, "%s%.2f", i ? ", " : ", \"heights_m\": [", line->vertices.at[i].z_m + 0.0);
    text_add(json, "]}, \"geometry\": {\"type\": \"%sLineString\", \"coordinates\": %s",
             line->cut ? "Multi" : "", line->cut ? "[[" : "[");
    for (int i = 0; i < line->vertices.count; i++) {
        Vertex vertex = line->vertices.at[i];
        text_add(json, "%s[%.7f, %.7f]",
                 vertex.starts_part ? "], ["
                 : i                ? ", "
                                    : "",
                 vertex.place.lon, vertex.place.lat);
    }
    text_put(json, line->cut ? "]]}}" : "]}}");
}

static bool put_site_feature(const Export *out, const Site *site) {
    SCRATCH(scratch, out->text->pool->error);
    Text *json = out->text;
    Track outline;
    Line line = {0};
    TRY(track_outline(&scratch, &site->track, out->scenario->horizon_s, TOLERANCE_M, &outline));
    text_add(json, "%s\n  {\"type\": \"Feature\", \"properties\": {\"kind\": \"%s\", \"id\": ",
             site->index ? "," : "", site->protected ? "protected" : "node");
    put_json_string(json, site->id);
    if (site->still) {
        Vertex point = vertex_of(out->scenario, outline.fixes.at[0]);
        text_add(json,
                 ", \"height_m\": %.2f}, \"geometry\": {\"type\": \"Point\", \"coordinates\": "
                 "[%.7f, %.7f]}}",
                 point.z_m + 0.0, point.place.lon, point.place.lat);
        return true;
    }
    TRY(cut_line(&scratch, out->scenario, outline.fixes.at, outline.fixes.count, &line));
    for (int i = 0; i < line.vertices.count; i++)
        text_add(json, "%s%.3f", i ? ", " : ", \"times_s\": [", line.vertices.at[i].time_s);
    text_put(json, "]");
    put_line_geometry(json, &line);
    return true;
}

static bool put_link_geometry(const Export *out, Link link) {
    SCRATCH(scratch, out->text->pool->error);
    const Fix ends[] = {{0, link.from}, {0, link.to}};
    Line line = {0};
    TRY(cut_line(&scratch, out->scenario, ends, COUNT_OF(ends), &line));
    put_line_geometry(out->text, &line);
    return true;
}

bool export_geojson(const Export *out) {
    Text *json = out->text;
    TRY(check_placed(out));
    text_put(json, "{\"type\": \"FeatureCollection\"");
    if (out->findings)
        put_json_key(json, ", \"name\": \"" FAILING_TITLE "\", ", "description", out->findings);
    text_put(json, ", \"features\": [");
    for (int s = 0; s < out->scenario->sites.count; s++)
        TRY(put_site_feature(out, &out->scenario->sites.at[s]));
    for (int a = 0; a < out->plan->airings.count; a++) {
        const skf_window *window = &out->plan->airings.at[a].window;
        Link link = link_of(out, a);
        text_put(json, ",\n  {\"type\": \"Feature\", \"properties\": {\"kind\": \"window\"");
        put_json_key(json, ", ", "transfer", window->transfer);
        put_json_key(json, ", ", "from", window->from);
        put_json_key(json, ", ", "to", window->to);
        text_add(json,
                 ", \"piece\": %zu, \"start_s\": %s, \"end_s\": %s, \"moved_mbit\": %.7g, "
                 "\"peak_power_dbm\": %.2f",
                 window->piece + 1, digits_exact(window->start_s).text,
                 digits_exact(window->end_s).text, link.mbit, link.peak_dbm);
        TRY(put_link_geometry(out, link));
    }
    text_put(json, "\n]}\n");
    return true;
}

static void put_position(const Export *out, const char *before, Point at, const char *between,
                         const char *after) {
    LatLon place = frame_unproject(&out->scenario->frame, at);
    text_add(out->text, "%s%.7f%s%.7f%s%.2f%s", before, place.lon, between, place.lat, between,
             at.z - terrain_ground_z(out->scenario->terrain, at) + 0.0, after);
}

static bool put_site_placemark(const Export *out, const Site *site, double start_unix_s) {
    SCRATCH(scratch, out->text->pool->error);
    Text *kml = out->text;
    Track outline;
    TRY(track_outline(&scratch, &site->track, out->scenario->horizon_s, TOLERANCE_M, &outline));
    text_put(kml, "<Placemark><name>");
    put_xml_text(kml, site->id);
    text_add(kml, "</name><styleUrl>#%s</styleUrl>", site->protected ? "protected" : "node");
    if (site->still) {
        put_position(out, "<Point><altitudeMode>relativeToGround</altitudeMode><coordinates>",
                     outline.fixes.at[0].at, ",", "</coordinates></Point></Placemark>\n");
        return true;
    }
    text_put(kml, "<gx:Track><altitudeMode>relativeToGround</altitudeMode>\n");
    for (int i = 0; i < outline.fixes.count; i++)
        text_add(kml, "<when>%s</when>\n",
                 format_utc(start_unix_s + outline.fixes.at[i].time_s).text);
    for (int i = 0; i < outline.fixes.count; i++)
        put_position(out, "<gx:coord>", outline.fixes.at[i].at, " ", "</gx:coord>\n");
    text_put(kml, "</gx:Track></Placemark>\n");
    return true;
}

bool export_kml(const Export *out) {
    Text *kml = out->text;
    double start_unix_s = given_or(out->scenario->start_unix_s, UNDATED_UNIX_S);
    TRY(check_placed(out) &&
        (!isnan(out->scenario->start_unix_s) ||
         note(out->notes,
              "the scenario has no start_utc, so the KML starts at 2000-01-01T00:00:00Z")));
    text_put(
        kml,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\" "
        "xmlns:gx=\"http://www.google.com/kml/ext/2.2\">\n"
        "<Document>");
    text_add(kml, "<name>%s</name>\n", out->findings ? FAILING_TITLE : "Skyferry plan");
    if (out->findings) {
        text_put(kml, "<Snippet>");
        put_xml_text(kml, out->findings);
        text_put(kml, "</Snippet>\n");
    }
    text_put(
        kml,
        "<Style "
        "id=\"node\"><LineStyle><color>ffb27200</color><width>2</width></LineStyle></Style>\n"
        "<Style id=\"protected\"><IconStyle><color>ff005ed5</color></IconStyle></Style>\n"
        "<Style "
        "id=\"window\"><LineStyle><color>ff009fe6</color><width>4</width></LineStyle></Style>\n");
    for (int s = 0; s < out->scenario->sites.count; s++)
        TRY(put_site_placemark(out, &out->scenario->sites.at[s], start_unix_s));
    for (int a = 0; a < out->plan->airings.count; a++) {
        const skf_window *window = &out->plan->airings.at[a].window;
        const char *parts[] = {window->transfer, ": ", window->from, " to ", window->to};
        Link link = link_of(out, a);
        text_put(kml, "<Placemark><name>");
        for (int i = 0; i < COUNT_OF(parts); i++)
            put_xml_text(kml, parts[i]);
        text_add(kml,
                 "</name><description>%.6g Mbit at up to %.1f "
                 "dBm</description><TimeSpan><begin>%s</begin><end>%s</end></"
                 "TimeSpan><styleUrl>#window</styleUrl>",
                 link.mbit, link.peak_dbm, format_utc(start_unix_s + window->start_s).text,
                 format_utc(start_unix_s + window->end_s).text);
        put_position(out, "<LineString><altitudeMode>relativeToGround</altitudeMode><coordinates>",
                     link.from, ",", " ");
        put_position(out, "", link.to, ",", "</coordinates></LineString></Placemark>\n");
    }
    text_put(kml, "</Document>\n</kml>\n");
    return true;
}
