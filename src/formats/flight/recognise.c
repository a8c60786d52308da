/* Tells a flight's format by its content, and hands it to its reader. */
#include <string.h>

#include "formats/flight/csv_columns.h"
#include "formats/flight/foreign.h"
#include "formats/flight/readers.h"
#include "formats/text/archive.h"

static FlightReader *recognise_xml(const char *text) {
    if (strcasestr(text, "<gpx") || strcasestr(text, ":gpx "))
        return read_gpx;
    if (strcasestr(text, "/wpmz/") || strcasestr(text, "<wpml:"))
        return read_wpml;
    if (strcasestr(text, "<mis:type>Waypoint<"))
        return read_dji_pilot;
    return strcasestr(text, "kml") || strcasestr(text, "placemark") ? read_kml : NULL;
}

/* NULL for a CSV log, which has no mark of its own, and for a format that is not read. */
static FlightReader *recognise(const Source *source) {
    const char *text = source->text.at;
    if (source_first(source) == '{')
        return strstr(text, "\"mission\"") || strstr(text, "\"fileType\"") ? read_qgc_plan : NULL;
    if (source_first(source) == '<')
        return recognise_xml(text);
    if (strcasestr(text, "QGC WPL"))
        return read_wpl;
    if (strcasestr(text, "$node_("))
        return read_ns2;
    return strcasestr(text, "curvesize") || strcasestr(text, "actiontype1") ? read_litchi : NULL;
}

static bool read_text(Source *source, const Options *options, FlightFile *file) {
    Error *error = source->text.pool->error;
    FlightReader *reader = recognise(source);
    if (reader)
        return reader(source, options, file);
    Table table;
    bool structured = source_first(source) == '{' || source_first(source) == '<';
    if (!structured && table_open(source, &LOG_LAYOUT, &table))
        return read_csv_log(source, options, file);
    if (!structured && error->code != SKF_BAD_INPUT)
        return false;
    TRY(refuse_foreign_text(source));
    if (!structured && !table.header_line)
        TRY(refuse_foreign_name(source));
    if (source_first(source) == '{')
        return read_qgc_plan(source, options, file);
    return structured ? BAD_INPUT(error, "this XML is neither GPX, KML nor DJI's WPML") : false;
}

static bool read_entry(const Archive *archive, long index, FlightReader *reader,
                       const Options *options, FlightFile *file) {
    Source *entry; /* a logbook keeps it */
    Pool *pool = archive->packed->text.pool;
    TRY(ALLOC(pool, entry, 1));
    if (!archive_read(archive, index, entry) || !reader(entry, options, file))
        return FAILED_AT(pool->error, "%.200s", archive_name(archive, index));
    return true;
}

/* A KMZ from DJI or Google Earth, or a zip archive of one flight file. */
static bool read_archive(Source *source, const Options *options, FlightFile *file) {
    Archive archive;
    int count;
    TRY(archive_open(source, &archive));
    long index = archive_find(&archive, ".wpml", &count);
    if (index >= 0) {
        int templates;
        long template = archive_find(&archive, "template.kml", &templates);
        if (count > 1)
            return SOURCE_FAIL(
                source, "the zip archive holds %d DJI missions; unzip it, and give one", count);
        if (template >= 0)
            TRY(read_entry(&archive, template, read_wpml_template, options, file));
        return read_entry(&archive, index, read_wpml, options, file);
    }
    if (archive_find(&archive, "xl/workbook.xml", &count) >= 0 ||
        archive_find(&archive, "content.xml", &count) >= 0)
        return SOURCE_FAIL(source, "this zip archive is a spreadsheet; save it as CSV");
    index = archive_find(&archive, ".kml", &count);
    if (count > 1) /* Google Earth opens the first */
        TRY(source_note(source, "of its %d KML files, only the first is read", count));
    if (index < 0)
        index = archive_find(&archive, "", &count);
    else
        count = 1;
    if (count != 1)
        return SOURCE_FAIL(
            source,
            "the zip archive holds %d files, and no KML or DJI mission; unzip it, and give one",
            count);
    return read_entry(&archive, index, read_text, options, file);
}

bool read_any_flight(Source *source, const Options *options, FlightFile *file) {
    if (is_archive(source))
        return read_archive(source, options, file);
    TRY(refuse_foreign_bytes(source));
    if (source_decode(source))
        return read_text(source, options, file);
    if (source->text.pool->error->code == SKF_BAD_INPUT)
        TRY(refuse_foreign_name(source));
    return false;
}
