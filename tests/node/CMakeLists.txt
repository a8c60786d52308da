add_executable(test_node test_node.c ${PROJECT_SOURCE_DIR}/fuzz/packet.c)
target_link_libraries(test_node PRIVATE node_parts cmocka)
target_compile_definitions(test_node PRIVATE PROJECT_DIR="${PROJECT_SOURCE_DIR}")
add_test(NAME test_node COMMAND test_node)
set_tests_properties(test_node PROPERTIES TIMEOUT 600)

add_executable(medium ../radio/medium.c)
target_link_libraries(medium PRIVATE node_parts)
