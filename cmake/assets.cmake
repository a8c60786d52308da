# Embeds the report's files, the paper's studies and Debian's Leaflet and Chart.js in assets.c.
set(SKF_JAVASCRIPT_DIR /usr/share/javascript CACHE PATH "Holds leaflet/ and chart.js/")
file(GLOB ASSETS CONFIGURE_DEPENDS src/report/web/* studies/*.json)
list(APPEND ASSETS ${SKF_JAVASCRIPT_DIR}/chart.js/chart.min.js
     ${SKF_JAVASCRIPT_DIR}/leaflet/leaflet.min.js ${SKF_JAVASCRIPT_DIR}/leaflet/leaflet.css)

set(ASSET_DATA "")
set(ASSET_LOOKUP "")
foreach(path ${ASSETS})
  if(NOT EXISTS ${path})
    message(FATAL_ERROR "${path} is missing; on Debian, install libjs-leaflet and libjs-chart.js")
  endif()
  get_filename_component(name ${path} NAME)
  string(MAKE_C_IDENTIFIER asset_${name} symbol)
  string(APPEND ASSET_DATA "EMBED(${symbol}, \"${path}\");\n")
  string(APPEND ASSET_LOOKUP "    if (strcmp(name, \"${name}\") == 0)\n        return ${symbol};\n")
endforeach()
configure_file(cmake/assets.c.in assets.c @ONLY)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/assets.c PROPERTIES OBJECT_DEPENDS "${ASSETS}")
