#include "formats/text/date.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "core/error.h"

typedef struct DateReading {
    const char *at;
    int numbers[3], widths[3], count; /* of the date */
    int named_month;
    bool dotted;
    double zone_s;
    Date date;
} DateReading;

static bool at_digit(const DateReading *reading, int ahead) {
    return isdigit((unsigned char)reading->at[ahead]);
}

static int take_digits(DateReading *reading, int most, int *width) {
    int value = 0;
    for (*width = 0; *width < most && at_digit(reading, 0); ++*width)
        value = value * 10 + (*reading->at++ - '0');
    return value;
}

static int take_pair(DateReading *reading, char mark) {
    int width;
    if (*reading->at == mark && at_digit(reading, 1))
        reading->at++;
    return take_digits(reading, 2, &width);
}

/* From its decimal mark on. */
static double take_fraction(DateReading *reading) {
    double value = 0;
    reading->at++;
    for (int place = 1; at_digit(reading, 0); place++)
        value += (*reading->at++ - '0') * pow(10, -place);
    return value;
}

static bool take_time(DateReading *reading, char mark) {
    int hour = take_pair(reading, mark), minute = take_pair(reading, mark);
    bool has_seconds = *reading->at == mark || at_digit(reading, 0);
    double second = take_pair(reading, mark);
    if ((*reading->at == '.' || *reading->at == ',') && at_digit(reading, 1)) {
        TRY(has_seconds); /* 12:34.5 is minutes and seconds to some, and not to others */
        second += take_fraction(reading);
    }
    if (!isnan(reading->date.time_s) || hour > 24 || minute >= 60 || second >= 61)
        return false;
    reading->date.time_s = hour * 3600 + minute * 60 + second;
    return true;
}

static bool take_number(DateReading *reading) {
    size_t width = strspn(reading->at, "0123456789");
    if (reading->at[width] == ':' || (width == 6 && reading->count == 3))
        return take_time(reading, ':');
    /* After a whole date, a time may be spelt as in a file's name: 12.00.00 or 12-00-00. */
    char mark = reading->at[width];
    if (reading->count == 3 && width <= 2 && mark && strchr(".-_", mark) &&
        strspn(reading->at + width + 1, "0123456789") == 2 && reading->at[width + 3] == mark)
        return take_time(reading, mark);
    bool compact = (width == 8 || width == 14) && reading->count == 0;
    if (reading->count >= 3 || (!compact && width > 4))
        return false;
    for (int part = 0; part < (compact ? 3 : 1); part++, reading->count++)
        reading->numbers[reading->count] =
            take_digits(reading, part ? 2 : 4, &reading->widths[reading->count]);
    reading->dotted |= *reading->at == '.';
    return true;
}

static bool take_word(DateReading *reading) {
    static const char *const MONTHS[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    static const char *const FILLERS[] = {"monday", "tuesday",  "wednesday", "thursday",
                                          "friday", "saturday", "sunday",    "st",
                                          "nd",     "rd",       "at"};
    const char *word = reading->at;
    while (isalpha((unsigned char)*reading->at))
        reading->at++;
    size_t length = (size_t)(reading->at - word);
    for (int i = 0; length >= 3 && i < COUNT_OF(MONTHS); i++) {
        if (strncasecmp(word, MONTHS[i], length) != 0)
            continue;
        reading->named_month = i + 1;
        return true;
    }
    if (length == 2 && (strncasecmp(word, "am", 2) == 0 || strncasecmp(word, "pm", 2) == 0)) {
        TRY(reading->date.time_s < 13 * 3600);
        reading->date.time_s =
            fmod(reading->date.time_s, 43200) + (tolower(*word) == 'p' ? 43200 : 0);
        return true;
    }
    if (strncasecmp(word, "z", length) == 0 || strncasecmp(word, "utc", length) == 0 ||
        strncasecmp(word, "gmt", length) == 0)
        return true;
    for (int i = 0; i < COUNT_OF(FILLERS); i++) /* also covers the T of ISO 8601, and "th" */
        if (strncasecmp(word, FILLERS[i], length) == 0)
            return true;
    return false;
}

static bool take_zone(DateReading *reading) {
    int sign = *reading->at++ == '-' ? -1 : 1, hours = take_pair(reading, ':'),
        minutes = take_pair(reading, ':');
    reading->zone_s = sign * (hours * 3600 + minutes * 60);
    return hours <= 14 && minutes < 60;
}

static bool resolve_day(DateReading *reading) {
    const int *n = reading->numbers;
    bool year_first = reading->widths[0] == 4;
    int year = year_first ? n[0] : n[reading->named_month ? 1 : 2], month, day;
    if (reading->count != (reading->named_month ? 2 : 3))
        return false;
    if (reading->named_month) {
        month = reading->named_month;
        day = n[year_first];
    } else {
        bool day_first = !year_first && (reading->dotted || n[0] > 12);
        month = year_first || day_first ? n[1] : n[0];
        day = year_first ? n[2] : n[!day_first];
        if (!year_first && !day_first && day <= 12 && day != month)
            return month >= 1 && day >= 1;
    }
    struct tm civil = {.tm_year = year < 100 ? year + (year < 70 ? 100 : 0) : year - 1900,
                       .tm_mon = month - 1,
                       .tm_mday = day};
    reading->date.day_s = (double)timegm(&civil);
    return civil.tm_mon == month - 1 && civil.tm_mday == day;
}

/* Takes a spreadsheet's count of days from the start of the text, if it has one. */
static bool take_serial_day(DateReading *reading) {
    enum { WIDTH = 5 };
    int width,
        day = strspn(reading->at, "0123456789") == WIDTH ? (int)strtol(reading->at, NULL, 10) : 0;
    if (day < FIRST_SERIAL_DAY || day >= LAST_SERIAL_DAY)
        return false;
    reading->date.day_s = SERIAL_EPOCH_UNIX_S + DAY_S * take_digits(reading, WIDTH, &width);
    if ((*reading->at == '.' || *reading->at == ',') && at_digit(reading, 1))
        reading->date.time_s = round(take_fraction(reading) * DAY_S * 1000) / 1000;
    return true;
}

bool parse_date(const char *text, Date *date) {
    DateReading reading = {.at = text, .date = {NAN, NAN}};
    bool serial = take_serial_day(&reading);
    while (*reading.at) {
        if (at_digit(&reading, 0))
            TRY(take_number(&reading));
        else if (isalpha((unsigned char)*reading.at))
            TRY(take_word(&reading));
        else if (strchr("+-", *reading.at) && !isnan(reading.date.time_s) && reading.count >= 2 &&
                 at_digit(&reading, 1))
            TRY(take_zone(&reading));
        else
            TRY(strchr(" -/.,_\xC2\xA0\xE2\x80\xAF", *reading.at++));
    }
    if (reading.count || reading.named_month)
        TRY(!serial && resolve_day(&reading));
    else
        TRY(serial || !isnan(reading.date.time_s));
    reading.date.time_s -= reading.zone_s;
    *date = reading.date;
    return true;
}

Stamp format_utc(double unix_s) {
    double milliseconds = round(unix_s * 1000);
    time_t whole = (time_t)floor(milliseconds / 1000);
    struct tm civil = {0};
    gmtime_r(&whole, &civil);
    Stamp stamp;
    size_t length = strftime(stamp.text, 40, "%Y-%m-%dT%H:%M:%S", &civil);
    snprintf(stamp.text + length, sizeof stamp.text - length, ".%03dZ",
             (int)(milliseconds - 1000 * (double)whole));
    return stamp;
}
