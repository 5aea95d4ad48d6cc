cmake_minimum_required(VERSION 3.22)
project(example_plugins LANGUAGES CXX)

find_package(tailtrain REQUIRED COMPONENTS sdk)

add_library(burr MODULE burr.cpp)
add_library(clayton MODULE clayton.cpp)
add_library(example_plugins MODULE plugins.cpp)
foreach(library IN ITEMS burr clayton example_plugins)
  target_link_libraries(${library} PRIVATE tailtrain::sdk)
  # Hidden symbols keep this library's copy of the SDK apart from any other's.
  set_target_properties(${library} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endforeach()
