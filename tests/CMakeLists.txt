pkg_check_modules(TEST_DEPS REQUIRED cmocka gsl)
find_program(SKF_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB SUPPORT_SOURCES CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${SUPPORT_SOURCES} $<TARGET_OBJECTS:skyferry_objects>)
target_include_directories(test_support PUBLIC support ../include ../src)
target_compile_definitions(test_support PUBLIC PROJECT_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC ${SKF_LIBRARIES} ${TEST_DEPS_LIBRARIES})

file(GLOB C_TESTS CONFIGURE_DEPENDS test_*.c)
foreach(source ${C_TESTS})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
  # Tests run side by side, so idle threads must not spin.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
endforeach()

target_link_libraries(test_fuzz PRIVATE harnesses)
target_link_options(test_memory PRIVATE "LINKER:--wrap=simplex_solve")

if(TARGET node_parts)
  add_subdirectory(node)
endif()

# A German locale, built here so that the test needs none installed.
add_custom_command(OUTPUT comma/LC_NUMERIC COMMAND localedef -i de_DE -f ISO-8859-1 ./comma)
target_sources(test_threads PRIVATE comma/LC_NUMERIC)
target_compile_definitions(test_threads PRIVATE LOCALE_DIR="${CMAKE_CURRENT_BINARY_DIR}")

# The first release's example sees only that release's header, and runs on today's shared library.
add_executable(released_example releases/1.0/example.c)
target_include_directories(released_example PRIVATE releases/1.0)
target_link_libraries(released_example PRIVATE $<TARGET_SONAME_FILE:skyferry>)
add_dependencies(released_example skyferry)
set_target_properties(released_example PROPERTIES BUILD_RPATH ${PROJECT_BINARY_DIR})
add_test(NAME released_example COMMAND released_example ${CMAKE_CURRENT_SOURCE_DIR}/stored/1.0/scenario.json)
set_tests_properties(released_example PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive
  PASS_REGULAR_EXPRESSION "^((camera -> drone|drone -> office) from [0-9]+\\.[0-9] s\n)+$")

set(command $<TARGET_FILE:skyferry_cli>)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
  file(GENERATE OUTPUT skyferry CONTENT "#!/bin/sh\nexec ${emulator} ${command} \"$@\"\n"
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  set(command ${CMAKE_CURRENT_BINARY_DIR}/skyferry)
endif()

file(GLOB COMMAND_TESTS CONFIGURE_DEPENDS command/test_*.py)
foreach(source ${COMMAND_TESTS})
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME command_${name} COMMAND ${SKF_PYTHON} -B -m unittest ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/command)
  set_tests_properties(command_${name} PROPERTIES
    ENVIRONMENT "SKYFERRY=${command};OMP_WAIT_POLICY=passive;PYTHONPATH=${PROJECT_SOURCE_DIR}/python;LD_LIBRARY_PATH=${PROJECT_BINARY_DIR}"
    SKIP_REGULAR_EXPRESSION "Ran 0 tests.*skipped")
endforeach()

# Python cannot load a sanitized library, and a sanitizer cannot start under a memory cap.
if(SKF_SANITIZE)
  set_tests_properties(command_test_python command_test_benchmark command_test_docs command_test_limits
                       PROPERTIES DISABLED ON)
endif()

# A test that hangs fails. Sanitized and emulated code needs longer.
get_property(ALL_TESTS DIRECTORY PROPERTY TESTS)
if(SKF_SANITIZE OR CMAKE_CROSSCOMPILING)
  set_tests_properties(${ALL_TESTS} PROPERTIES TIMEOUT 1200)
else()
  set_tests_properties(${ALL_TESTS} PROPERTIES TIMEOUT 600)
endif()
