tailtrain_test(tailtrain_internal)

# A process chooses its kernels once, so each narrower form needs a run of its own.
foreach(switch SCALAR NO_AVX512)
  add_test(NAME "distributions: kernels under TAILTRAIN_${switch}" COMMAND test_distributions --test-suite=kernels)
  set_tests_properties("distributions: kernels under TAILTRAIN_${switch}" PROPERTIES ENVIRONMENT TAILTRAIN_${switch}=1)
endforeach()

# Third-party laws for tests/program/test_models.py to nest, in a folder off the plugin path.
add_library(fixture_bare MODULE fixtures/bare.cpp)
target_compile_options(fixture_bare PRIVATE -O0)
target_link_libraries(fixture_bare PRIVATE tailtrain_sdk)
set_target_properties(fixture_bare PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/fixtures)
