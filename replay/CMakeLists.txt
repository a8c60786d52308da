# A project of its own: these programs link ns-3, which is GPL, and nothing of Skyferry's.
cmake_minimum_required(VERSION 3.21)
project(skyferry_replay LANGUAGES CXX)

option(SKF_WERROR "Treat warnings as errors" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-O1 -Wall -Wextra -Wshadow)
if(SKF_WERROR)
  add_compile_options(-Werror)
endif()

# The flags in Debian's pkg-config files for ns-3 do not link, so its libraries are named here.
add_library(wifi STATIC wifi.cpp)
target_link_libraries(wifi PUBLIC ns3-wifi ns3-propagation ns3-mobility ns3-network ns3-core)

add_executable(skyferry-replay main.cpp csv_table.cpp inputs.cpp air.cpp link.cpp flight.cpp results.cpp)
target_link_libraries(skyferry-replay PRIVATE wifi jansson csv)

add_executable(measure-presets EXCLUDE_FROM_ALL measure_presets.cpp)
target_link_libraries(measure-presets PRIVATE wifi ns3-lte ns3-spectrum)
