find_package(doctest REQUIRED)
include(${doctest_DIR}/doctest.cmake)

add_library(test_main STATIC main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# One program, `test_FOLDER`, of the sources in the calling folder, linked to the libraries named.
function(tailtrain_test)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME area)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${area} ${sources})
  target_include_directories(test_${area} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(test_${area} PRIVATE test_main ${ARGN})
  # The work is done in the libraries, and unoptimised tests compile several times sooner.
  target_compile_options(test_${area} PRIVATE -O0)
  add_dependencies(test_${area} tailtrain_plugins)
  doctest_discover_tests(test_${area} TEST_PREFIX "${area}: ")
endfunction()

file(GLOB areas CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(area IN LISTS areas)
  cmake_path(GET area PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
