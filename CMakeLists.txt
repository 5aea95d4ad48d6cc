cmake_minimum_required(VERSION 3.22)
project(tailtrain VERSION 0.1.0 DESCRIPTION "The distribution of a weighted sum, without simulation" LANGUAGES C CXX)

option(TAILTRAIN_TESTS "Build the tests" OFF)
option(TAILTRAIN_WERROR "Treat warnings as errors" OFF)

include(cmake/settings.cmake)
include(cmake/plugins.cmake)

add_subdirectory(core)
add_subdirectory(plugins)
add_subdirectory(apps)
if(TAILTRAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/unity.cmake)
# A Python wheel has a layout of its own.
if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()
