/* Users' text stays text in every output. */
#ifndef SKF_FORMATS_ESCAPE_H
#define SKF_FORMATS_ESCAPE_H

#include "core/text.h"

/* A JSON string, with its quotes. It is also safe inside an HTML script element. */
void put_json_string(Text *text, const char *string);

/* A JSON number in full, or null if it is not finite. */
void put_json_number(Text *text, double value);

/* A key of an object with a string, after the text `lead`. */
void put_json_key(Text *text, const char *lead, const char *key, const char *string);

/* A further key of an object with a number, or nothing if that is not finite. */
void put_json_finite(Text *text, const char *key, double value);

/* A CSV field. One that a spreadsheet would run as a formula gets a leading apostrophe. */
void put_csv_field(Text *text, const char *string);

/* Undoes that apostrophe. */
const char *csv_field_text(const char *field);

void put_xml_text(Text *text, const char *string);

#endif
