#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(Error *error, skf_code code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->code = code;
    for (char *at = error->message; *at;
         at++) /* a message quotes its input, and stays one plain line */
        if ((unsigned char)*at < ' ')
            *at = *at == '\t' ? ' ' : '?';
}

void error_locate(Error *error, const char *format, ...) {
    if (error->code != SKF_BAD_INPUT)
        return;
    char place[sizeof error->message / 2];
    char cause[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    memcpy(cause, error->message, sizeof cause);
    error_set(error, SKF_BAD_INPUT, "%s: %s", place, cause);
}
