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
file(GLOB shared CONFIGURE_DEPENDS ${root}/src/formats/text/*.c)
list(FILTER shared EXCLUDE REGEX "/(archive|doc_option|xml)\\.c$")
list(APPEND shared ${root}/src/core/error.c ${root}/src/core/pool.c ${root}/src/core/text.c)
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(node_parts STATIC ${sources} ${shared})
target_include_directories(node_parts PUBLIC . ${root}/include ${root}/src)
target_link_libraries(node_parts PUBLIC PkgConfig::NODE_DEPS csv Threads::Threads m)

add_executable(skyferry-node main.c)
target_compile_definitions(skyferry-node PRIVATE SKF_VERSION="${PROJECT_VERSION}")
target_link_libraries(skyferry-node PRIVATE node_parts)
set_target_properties(skyferry-node PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})

# As a component of its own, it stays out of the planner's package.
include(GNUInstallDirs)
set(packaging ${root}/packaging/node)
install(TARGETS skyferry-node COMPONENT node)
install(FILES ${packaging}/skyferry-node.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT node)
install(FILES ${packaging}/skyferry-node@.service DESTINATION lib/systemd/system COMPONENT node)

if(alone)
  install(FILES ${root}/docs/node.md TYPE DOC)
  install(FILES ${root}/LICENSE TYPE DOC RENAME copyright)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Skyferry project")
  set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Follows a plan of Skyferry: sets a radio, and moves the files")
  set(CPACK_PACKAGE_DESCRIPTION "The program that runs beside each radio of a fleet, and its systemd unit.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION net)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS passwd) # for useradd
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${packaging}/postinst)
  include(CPack)
endif()
