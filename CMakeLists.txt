cmake_minimum_required(VERSION 3.22)
project(tailtrain VERSION 0.1.0 DESCRIPTION "The distribution of a weighted sum, without simulation" LANGUAGES C CXX)

option(TAILTRAIN_TESTS "Build the tests" OFF)
option(TAILTRAIN_WERROR "Treat warnings as errors" OFF)

include(cmake/settings.cmake)
include(cmake/older_glibc.cmake)
include(cmake/plugins.cmake)

add_subdirectory(core)
add_subdirectory(plugins)
add_subdirectory(apps)
if(TAILTRAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/unity.cmake)
include(cmake/install.cmake)
# A Python package holds the installed tree, but not the manual.
if(NOT SKBUILD)
  install(SCRIPT cmake/manual.cmake)
  include(cmake/debian.cmake)
endif()
