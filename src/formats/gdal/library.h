/* GDAL. It brings a hundred libraries with it, which would make every command slow to start, so it
 * is loaded only when a file needs it. */
#ifndef SKF_FORMATS_GDAL_LIBRARY_H
#define SKF_FORMATS_GDAL_LIBRARY_H

#include <cpl_conv.h>
#include <cpl_http.h>
#include <cpl_minixml.h>
#include <gdal.h>
#include <ogr_srs_api.h>

#include "core/text.h"

/* clang-format off */
#define GDAL_FUNCTIONS(EACH) \
    EACH(CPLCalloc) EACH(CPLDestroyXMLNode) EACH(CPLErrorReset) EACH(CPLEscapeString) \
    EACH(CPLGetLastErrorMsg) EACH(CPLGetLastErrorNo) EACH(CPLGetLastErrorType) EACH(CPLGetPath) \
    EACH(CPLGetThreadLocalConfigOptions) EACH(CPLGetXMLValue) EACH(CPLHTTPPopFetchCallback) \
    EACH(CPLHTTPPushFetchCallback) EACH(CPLIsUTF8) EACH(CPLParseXMLFile) EACH(CPLPopErrorHandler) \
    EACH(CPLProjectRelativeFilename) EACH(CPLPushErrorHandler) EACH(CPLQuietErrorHandler) \
    EACH(CPLRecode) EACH(CPLResetExtension) EACH(CPLSetThreadLocalConfigOption) \
    EACH(CPLSetThreadLocalConfigOptions) EACH(CSLDestroy) EACH(CSLLoad2) EACH(GDALAllRegister) \
    EACH(GDALClose) EACH(GDALDatasetGetLayer) EACH(GDALDatasetGetLayerCount) \
    EACH(GDALGetBlockSize) EACH(GDALGetDataTypeSizeBytes) EACH(GDALGetDatasetDriver) \
    EACH(GDALGetDescription) EACH(GDALGetDriverByName) EACH(GDALGetFileList) \
    EACH(GDALGetGeoTransform) EACH(GDALGetMaskBand) EACH(GDALGetMaskFlags) \
    EACH(GDALGetMetadataItem) EACH(GDALGetRasterBand) EACH(GDALGetRasterBandXSize) \
    EACH(GDALGetRasterBandYSize) EACH(GDALGetRasterColorInterpretation) EACH(GDALGetRasterCount) \
    EACH(GDALGetRasterDataType) EACH(GDALGetRasterNoDataValue) EACH(GDALGetRasterOffset) \
    EACH(GDALGetRasterScale) EACH(GDALGetRasterUnitType) EACH(GDALGetRasterXSize) \
    EACH(GDALGetRasterYSize) EACH(GDALGetSpatialRef) EACH(GDALIdentifyDriverEx) EACH(GDALOpenEx) \
    EACH(GDALRasterIO) EACH(OCTDestroyCoordinateTransformation) \
    EACH(OCTNewCoordinateTransformation) EACH(OCTTransform) EACH(OGR_FD_GetFieldCount) \
    EACH(OGR_F_Destroy) EACH(OGR_F_GetFieldAsDouble) EACH(OGR_F_GetFieldAsString) \
    EACH(OGR_F_GetFieldCount) EACH(OGR_F_GetFieldDefnRef) EACH(OGR_F_GetFieldIndex) \
    EACH(OGR_F_GetGeometryRef) EACH(OGR_F_IsFieldSetAndNotNull) EACH(OGR_Fld_GetNameRef) \
    EACH(OGR_Fld_GetType) EACH(OGR_G_DestroyGeometry) EACH(OGR_G_ExportToJson) \
    EACH(OGR_G_GetEnvelope3D) EACH(OGR_G_GetLinearGeometry) EACH(OGR_G_IsEmpty) \
    EACH(OGR_G_Transform) EACH(OGR_L_GetExtent) EACH(OGR_L_GetGeomType) EACH(OGR_L_GetLayerDefn) \
    EACH(OGR_L_GetName) EACH(OGR_L_GetNextFeature) EACH(OGR_L_GetSpatialRef) EACH(OSRClone) \
    EACH(OSRDemoteTo2D) EACH(OSRGetAttrValue) EACH(OSRGetAxesCount) EACH(OSRGetLinearUnits) \
    EACH(OSRGetPROJEnableNetwork) EACH(OSRGetTargetLinearUnits) EACH(OSRImportFromESRI) \
    EACH(OSRIsCompound) EACH(OSRIsGeographic) EACH(OSRIsProjected) EACH(OSRIsSame) \
    EACH(OSRNewSpatialReference) EACH(OSRRelease) EACH(OSRSetAxisMappingStrategy) \
    EACH(OSRSetFromUserInput) EACH(OSRSetPROJEnableNetwork) EACH(VSIFCloseL) EACH(VSIFOpenL) \
    EACH(VSIFReadL) EACH(VSIFSeekL) EACH(VSIFTellL) EACH(VSIFileFromMemBuffer) EACH(VSIFree) \
    EACH(VSIReadDirRecursive) EACH(VSIStatExL) EACH(VSIStatL) EACH(VSIUnlink)
/* clang-format on */

typedef struct Gdal {
#define DECLARE(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    GDAL_FUNCTIONS(DECLARE)
#undef DECLARE
    Pool *pool;
    Notes *notes;
    VEC(const struct Projection *) projections;
    /* What the calling program had set, if it uses GDAL too. */
    char **callers_settings;
    int callers_network;
} Gdal;

/* Until `pool` is cleared, GDAL prints nothing and fetches nothing on this thread, and other
 * threads wait here. NULL with the error set. */
Gdal *gdal_start(Pool *pool, Notes *notes);

/* Refuses a file for the last thing that GDAL failed at. */
bool gdal_damaged(const Gdal *gdal);

#endif
