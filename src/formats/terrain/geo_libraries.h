/* libgeotiff, and the libtiff and PROJ that it links. They bring some forty libraries with them,
 * which would double the time to start, so they are loaded only when a GeoTIFF is read. */
#ifndef SKF_FORMATS_GEO_LIBRARIES_H
#define SKF_FORMATS_GEO_LIBRARIES_H

#include <geo_normalize.h>
#include <geo_simpletags.h>
#include <geo_tiffp.h>
#include <geovalues.h>
#include <proj.h>
#include <proj_experimental.h>
#include <tiffio.h>

#include "core/pool.h"

/* clang-format off */
#define GEO_FUNCTIONS(EACH) \
    EACH(TIFFOpenOptionsAlloc) EACH(TIFFOpenOptionsFree) EACH(TIFFOpenOptionsSetMaxSingleMemAlloc) \
    EACH(TIFFOpenOptionsSetErrorHandlerExtR) EACH(TIFFOpenOptionsSetWarningHandlerExtR) \
    EACH(TIFFOpenExt) EACH(TIFFClose) EACH(TIFFGetField) EACH(TIFFGetFieldDefaulted) \
    EACH(TIFFFindField) EACH(TIFFFieldDataType) EACH(TIFFFieldSetGetCountSize) EACH(TIFFIsTiled) \
    EACH(TIFFGetStrileOffset) EACH(TIFFGetStrileByteCount) EACH(TIFFReadEncodedTile) \
    EACH(TIFFReadEncodedStrip) \
    EACH(ST_Create) EACH(ST_Destroy) EACH(ST_SetKey) EACH(GTIFSetSimpleTagsMethods) \
    EACH(GTIFNewWithMethodsEx) EACH(GTIFFree) EACH(GTIFKeyGetSHORT) EACH(GTIFKeyGetASCII) \
    EACH(GTIFAttachPROJContext) EACH(GTIFGetDefn) EACH(GTIFGetProj4Defn) EACH(GTIFFreeMemory) \
    EACH(proj_context_create) EACH(proj_context_destroy) EACH(proj_context_set_enable_network) \
    EACH(proj_log_func) EACH(proj_create) EACH(proj_destroy) EACH(proj_crs_alter_geodetic_crs) \
    EACH(proj_create_crs_to_crs_from_pj) EACH(proj_normalize_for_visualization) EACH(proj_trans)
/* clang-format on */

typedef struct GeoLibraries {
#define DECLARE(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    GEO_FUNCTIONS(DECLARE)
#undef DECLARE
    PJ_CONTEXT *context; /* prints nothing, and never uses the network */
} GeoLibraries;

/* NULL with the error set. */
const GeoLibraries *geo_libraries_load(Pool *pool);

#endif
