# Writes third-party-licences.txt: the licences of the JavaScript libraries that are built in.
# Every report and every package carries that text.
set(SKF_LEAFLET_LICENCE /usr/share/doc/libjs-leaflet/copyright CACHE FILEPATH "Leaflet's licence")
set(SKF_CHARTJS_LICENCE /usr/share/doc/libjs-chart.js/copyright CACHE FILEPATH "Chart.js's licence")

# Appends one library's licence to `notices`. A Debian copyright file also covers Debian's own
# packaging, so only the holders and the terms of "Files: *" are taken from it.
function(add_notice library setting)
  if(NOT EXISTS "${${setting}}")
    message(FATAL_ERROR "${${setting}} is missing; set ${setting} to the licence file of ${library}")
  endif()
  file(READ "${${setting}}" text)
  if(text MATCHES "\nFiles: \\*\n(Copyright:[^\n]*\n( [^\n]*\n)*)License: ([^\n]*)\n")
    set(holders "${CMAKE_MATCH_1}")
    if(text MATCHES "\n\nLicense: ${CMAKE_MATCH_3}\n(( [^\n]*\n)+)")
      string(REPLACE "\n .\n" "\n\n" text "${holders}\n${CMAKE_MATCH_1}")
    endif()
  endif()
  set(notices "${notices}${library}\n\n${text}\n" PARENT_SCOPE)
endfunction()

set(notices "")
add_notice(Leaflet SKF_LEAFLET_LICENCE)
add_notice(Chart.js SKF_CHARTJS_LICENCE)
set(SKF_NOTICES ${CMAKE_CURRENT_BINARY_DIR}/third-party-licences.txt)
file(CONFIGURE OUTPUT ${SKF_NOTICES} CONTENT "@notices@" @ONLY)

string(REPLACE "&" "&amp;" notices "${notices}")
string(REPLACE "<" "&lt;" notices "${notices}")
set(SKF_NOTICES_HTML ${CMAKE_CURRENT_BINARY_DIR}/licences.html)
file(CONFIGURE OUTPUT ${SKF_NOTICES_HTML} @ONLY CONTENT
     "<details class=\"soft screen\"><summary>Licences of the libraries in Skyferry's pages</summary>
<pre style=\"white-space: pre-wrap\">@notices@</pre></details>")
