file(GLOB BENCH_SOURCES CONFIGURE_DEPENDS *.c)
add_executable(bench ${BENCH_SOURCES})
target_link_libraries(bench PRIVATE skyferry_objects)
target_compile_definitions(bench PRIVATE PROJECT_DIR="${PROJECT_SOURCE_DIR}")
