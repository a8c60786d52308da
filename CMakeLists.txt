cmake_minimum_required(VERSION 3.21)
project(skyferry VERSION 1.1.0 LANGUAGES C CXX
        DESCRIPTION "Plans how data rides on drones, with the least interference to ground networks")

option(SKF_TESTS "Build the tests and benchmarks" OFF)
include(cmake/compiler.cmake)

# Clang 14 cannot call a cloned function from another file, and ThreadSanitizer starts too late
# for the resolvers that pick a clone.
if(NOT CMAKE_C_COMPILER_ID STREQUAL "GNU" OR SKF_SANITIZE MATCHES "thread")
  add_compile_definitions(SKF_NO_CLONES)
endif()

find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(DEPS REQUIRED jansson zlib expat libzip lapacke clp)
find_library(SKF_EMBREE NAMES embree4 embree3 REQUIRED) # in the order of radiomap/embree.h
string(REGEX MATCH "embree[34]" embree ${SKF_EMBREE})
set(SKF_LIBRARIES jansson z csv expat zip lapacke Clp CoinUtils ${embree} ${OpenMP_C_LIBRARIES} stdc++ m)

# GDAL is loaded on first use, by the name that linking it would have recorded.
find_path(SKF_GDAL_INCLUDE gdal.h PATH_SUFFIXES gdal)
find_library(SKF_GDAL gdal)
if(NOT SKF_GDAL_INCLUDE OR NOT SKF_GDAL)
  message(FATAL_ERROR "GDAL is missing; install it with: sudo apt-get install libgdal-dev")
endif()
file(REAL_PATH ${SKF_GDAL} gdal_file)
string(REGEX MATCH "libgdal\\.so\\.([0-9]+)" gdal_library ${gdal_file})
set(SKF_GDAL_PACKAGE libgdal${CMAKE_MATCH_1})
set_source_files_properties(src/formats/gdal/library.c PROPERTIES COMPILE_DEFINITIONS
                            "SKF_GDAL_LIBRARY=\"${gdal_library}\";SKF_GDAL_PACKAGE=\"${SKF_GDAL_PACKAGE}\"")
list(APPEND SKF_LIBRARIES ${CMAKE_DL_LIBS})

file(GLOB_RECURSE SKF_SOURCES CONFIGURE_DEPENDS src/*.c src/*.cpp)
include(cmake/assets.cmake)
include(cmake/examples.cmake)
add_library(skyferry_objects OBJECT ${SKF_SOURCES} ${CMAKE_CURRENT_BINARY_DIR}/assets.c
            ${CMAKE_CURRENT_BINARY_DIR}/examples.c)
target_include_directories(skyferry_objects PUBLIC include src)
target_include_directories(skyferry_objects SYSTEM PUBLIC ${DEPS_INCLUDE_DIRS})
target_include_directories(skyferry_objects SYSTEM PRIVATE ${SKF_GDAL_INCLUDE})
target_compile_definitions(skyferry_objects PRIVATE SKF_VERSION="${PROJECT_VERSION}")
target_compile_options(skyferry_objects PRIVATE ${OpenMP_C_FLAGS})
target_link_libraries(skyferry_objects PUBLIC ${SKF_LIBRARIES})

add_library(skyferry SHARED $<TARGET_OBJECTS:skyferry_objects>)
target_link_libraries(skyferry PRIVATE ${SKF_LIBRARIES})
target_link_options(skyferry PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
set_target_properties(skyferry PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LINK_DEPENDS ${PROJECT_SOURCE_DIR}/cmake/exports.map)

# The static library is one object with its inner names made local, so they clash with nobody's.
# Its C++ section groups go too, or a program's copy of a template would displace the local one.
add_custom_command(
  OUTPUT skyferry.o
  COMMAND ${CMAKE_LINKER} -r $<TARGET_OBJECTS:skyferry_objects> -o skyferry.o
  COMMAND ${CMAKE_OBJCOPY} --remove-section=.group --wildcard "--keep-global-symbol=skf_*" skyferry.o
  DEPENDS skyferry_objects $<TARGET_OBJECTS:skyferry_objects>
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(skyferry_static STATIC ${CMAKE_CURRENT_BINARY_DIR}/skyferry.o)
target_link_libraries(skyferry_static INTERFACE ${SKF_LIBRARIES})
set_target_properties(skyferry_static PROPERTIES OUTPUT_NAME skyferry LINKER_LANGUAGE C)
foreach(library skyferry skyferry_static)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endforeach()

file(GLOB CLI_SOURCES CONFIGURE_DEPENDS cli/*.c)
add_executable(skyferry_cli ${CLI_SOURCES})
target_link_libraries(skyferry_cli PRIVATE skyferry_static)
set_target_properties(skyferry_cli PROPERTIES OUTPUT_NAME skyferry)

# Looked for afresh each time, so that it is built once MPI has been installed.
pkg_search_module(SKF_MPI QUIET IMPORTED_TARGET ompi-c mpi-c mpich)
if(SKF_MPI_FOUND)
  add_executable(skyferry-mpi cli/mpi/main.c cli/session.c cli/progress.c)
  target_link_libraries(skyferry-mpi PRIVATE skyferry_static PkgConfig::SKF_MPI)
endif()

# The Python package is built without the node.
pkg_check_modules(SKF_NODE QUIET libsodium libnl-genl-3.0)
if(SKF_NODE_FOUND AND EXISTS ${PROJECT_SOURCE_DIR}/node)
  add_subdirectory(node)
endif()

include(cmake/install.cmake)

if(SKF_TESTS)
  enable_testing()
  add_subdirectory(fuzz)
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
