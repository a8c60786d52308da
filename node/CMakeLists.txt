# skyferry-node. The main build includes this folder. `cmake -S node` builds it alone, without the
# planner's libraries, and `cpack` there makes its package.
cmake_minimum_required(VERSION 3.21)
get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR} DIRECTORY)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  file(STRINGS ${root}/CMakeLists.txt version REGEX "^project")
  string(REGEX MATCH "[0-9.]+[0-9]" version ${version})
  project(skyferry-node VERSION ${version} LANGUAGES C)
  include(${root}/cmake/compiler.cmake)
  set(alone ON)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(NODE_DEPS REQUIRED IMPORTED_TARGET libsodium libnl-genl-3.0 jansson zlib)

# Of the library it shares only memory pools, errors, and the readers of JSON and CSV.
set(shared core/error core/pool core/text formats/text/cell formats/text/date formats/text/doc
    formats/text/escape formats/text/heading formats/text/json_text formats/text/save
    formats/text/source formats/text/table)
list(TRANSFORM shared REPLACE ".+" "${root}/src/\\0.c")
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(node_parts STATIC ${sources} ${shared})
target_include_directories(node_parts PUBLIC . ${root}/include ${root}/src)
target_link_libraries(node_parts PUBLIC PkgConfig::NODE_DEPS csv Threads::Threads m)

add_executable(skyferry-node main.c)
target_compile_definitions(skyferry-node PRIVATE SKF_VERSION="${PROJECT_VERSION}")
target_link_libraries(skyferry-node PRIVATE node_parts)
set_target_properties(skyferry-node PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})

if(SKF_TESTS)
  add_subdirectory(${root}/tests/radio ${CMAKE_BINARY_DIR}/tests/radio)
endif()
