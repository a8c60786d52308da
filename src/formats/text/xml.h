/* XML through expat, with the names stripped of prefixes and in lower case. */
#ifndef SKF_FORMATS_XML_H
#define SKF_FORMATS_XML_H

#include "formats/text/source.h"

typedef struct XmlEvent {
    const char *name, *parent;
    const char **attributes; /* on opening: name, value, ..., NULL */
    char *text;              /* on closing: the element's own text, trimmed */
    long line;
} XmlEvent;

/* Called when an element opens, and again when it closes. */
typedef bool XmlReader(void *context, const XmlEvent *event);

/* Refuses entity declarations, which can expand without end, and deep nesting. */
bool xml_read(Source *source, XmlReader *reader, void *context);

/* NaN for NULL or empty text. */
bool xml_number(const char *text, const char *what, double *value, Error *error);

#endif
