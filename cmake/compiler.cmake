# How every C and C++ file is compiled.
option(SKF_WERROR "Treat warnings as errors" OFF)
set(SKF_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 -Wvla -Wno-unused-parameter
                    -Wno-missing-field-initializers "$<$<COMPILE_LANGUAGE:C>:-Wmissing-prototypes>")
# Without fused multiply-add, every instruction set gives the same bits. The other two flags let
# square roots and selects vectorise, and change no result.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math)
if(SKF_WERROR)
  add_compile_options(-Werror)
endif()
if(SKF_SANITIZE)
  add_compile_options(-fsanitize=${SKF_SANITIZE} -fno-sanitize-recover=all -g)
  add_link_options(-fsanitize=${SKF_SANITIZE})
endif()
