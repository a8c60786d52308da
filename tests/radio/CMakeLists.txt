add_executable(medium medium.c)
target_link_libraries(medium PRIVATE node_parts)
