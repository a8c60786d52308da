#include "formats/flight/foreign.h"

#include <string.h>
#include <strings.h>

typedef struct Foreign {
    const char *what;
    const char *advice, *after; /* with `after`, the file's name stands between the two */
    const char *extension;
    const char *magic; /* its first bytes, from `offset` */
    size_t offset;
    const char
        *marks[4]; /* one of these is near the start of its text; a leading ^ starts a line */
} Foreign;

#define MAVLOGDUMP "convert it with: mavlogdump.py --format csv --types "
#define AS_CSV "export its times and positions as CSV or GPX"
#define FROM_DJI "convert it to CSV with Airdata or Phantom Help's log viewer"

enum { TELEMETRY };
static const Foreign FORMATS[] = {
    [TELEMETRY] = {"a MAVLink telemetry log (.tlog)", MAVLOGDUMP "GLOBAL_POSITION_INT ",
                   " > flight.csv", ".tlog"},
    {"a PX4 ULog", "convert it with: ulog2csv -m vehicle_global_position ", "", ".ulg",
     "ULog\x01\x12\x35"},
    {"an ArduPilot DataFlash log (.bin)", MAVLOGDUMP "POS ", " > flight.csv", ".bin",
     "\xA3\x95\x80"},
    {"an ArduPilot DataFlash log as text (.log)", MAVLOGDUMP "POS ", " > flight.csv",
     .marks = {"^FMT, 128,", "^FMT,128,"}},
    {"an SRT file of a video's subtitles", "give the flight's record as CSV instead",
     .extension = ".srt", .marks = {"^00:00:00,"}},
    {"an iNav or MultiWii mission", "export it as a QGC WPL list or as GPX",
     .extension = ".mission", .marks = {"<missionitem ", "^wp 0 1 "}},
    {"an iNav or Betaflight blackbox log",
     "decode it with blackbox_decode, and give the GPX file that it writes", .extension = ".bbl",
     .magic = "H Product:Blackbox", .marks = {"^loopIteration,"}},
    {"an NMEA log", "convert it with: gpsbabel -i nmea -f ", " -o gpx -F flight.gpx", ".nmea",
     .marks = {"^$GPGGA,", "^$GNGGA,", "^$GPRMC,", "^$GNRMC,"}},
    {"an IGC flight log", "convert it with: gpsbabel -i igc -f ", " -o gpx -F flight.gpx", ".igc",
     .marks = {"^HFDTE"}},
    {"a FIT activity", AS_CSV, .extension = ".fit", .magic = ".FIT", .offset = 8},
    {"a TCX activity", AS_CSV, .marks = {"<TrainingCenterDatabase"}},
    {"a u-blox UBX log", AS_CSV, .extension = ".ubx", .magic = "\xB5\x62"},
    {"a ROS bag", AS_CSV, .extension = ".bag", .magic = "#ROSBAG"},
    {"an MCAP recording", AS_CSV, .extension = ".mcap", .magic = "\x89MCAP"},
    {"a Litchi mission in its own binary form", "export it as CSV from Litchi's Mission Hub",
     .magic = "lchm"},
    {"a DJI aircraft's own log (.DAT)", FROM_DJI, .extension = ".dat"},
    {"an Excel workbook", "save it as CSV", .extension = ".xls", .magic = "\xD0\xCF\x11\xE0"},
    {"GeoJSON", "save the flight as GPX or KML",
     .marks = {"\"FeatureCollection\"", "\"LineString\""}},
};

static bool refuse(const Source *source, const Foreign *format) {
    const char *quote = format->after && strchr(source->name, ' ') ? "\"" : "";
    return SOURCE_FAIL(source, "this is %s, which Skyferry does not read; %s%s%s%s%s", format->what,
                       format->advice, quote, format->after ? source->name : "", quote,
                       format->after ? format->after : "");
}

/* Each packet follows the microseconds since 1970, as eight bytes with the highest first. */
static bool is_telemetry(const unsigned char *bytes, size_t size) {
    enum { MAVLINK_1 = 0xFE, MAVLINK_2 = 0xFD };
    return size > 8 && bytes[0] == 0 && bytes[1] < 0x10 &&
           (bytes[8] == MAVLINK_1 || bytes[8] == MAVLINK_2);
}

bool refuse_foreign_bytes(const Source *source) {
    if (is_telemetry(source->raw, source->raw_size))
        return refuse(source, &FORMATS[TELEMETRY]);
    for (const Foreign *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++)
        if (format->magic && source->raw_size >= format->offset + strlen(format->magic) &&
            memcmp(source->raw + format->offset, format->magic, strlen(format->magic)) == 0)
            return refuse(source, format);
    return true;
}

static bool has_mark(const char *text, const char *mark) {
    enum { NEAR_START = 2000 };
    bool starts_line = *mark == '^';
    mark += starts_line;
    for (size_t at = 0; at < NEAR_START && text[at]; at++)
        if ((!starts_line || at == 0 || text[at - 1] == '\n') &&
            strncasecmp(text + at, mark, strlen(mark)) == 0)
            return true;
    return false;
}

bool refuse_foreign_text(const Source *source) {
    for (const Foreign *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++)
        for (int i = 0; i < COUNT_OF(format->marks) && format->marks[i]; i++)
            if (has_mark(source->text.at, format->marks[i]))
                return refuse(source, format);
    return true;
}

bool refuse_foreign_name(const Source *source) {
    static const Foreign DJI_RECORD = {"a flight record as DJI's apps encrypt it", FROM_DJI};
    const char *extension = strrchr(source->name, '.');
    if (!extension)
        return true;
    if (strstr(source->name, "FlightRecord") && strcasecmp(extension, ".txt") == 0)
        return refuse(source, &DJI_RECORD);
    for (const Foreign *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++)
        if (format->extension && strcasecmp(extension, format->extension) == 0)
            return refuse(source, format);
    return true;
}
