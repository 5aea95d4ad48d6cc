cmake_minimum_required(VERSION 3.22)
project(example_plugins LANGUAGES CXX)

find_package(tailtrain REQUIRED COMPONENTS sdk)

add_library(example_plugins MODULE plugins.cpp)
target_link_libraries(example_plugins PRIVATE tailtrain::sdk)
# Hidden symbols keep this library's copy of the SDK apart from any other's.
set_target_properties(example_plugins PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
