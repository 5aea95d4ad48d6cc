tailtrain_test(tailtrain_internal)

# Each fixture is a library in a folder of its own, off the plugin path.
function(tailtrain_fixture name source)
  add_library(fixture_${name} MODULE ${source})
  target_compile_options(fixture_${name} PRIVATE -O0)
  target_link_libraries(fixture_${name} PRIVATE ${ARGN})
  set_target_properties(fixture_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/fixtures/${name})
  add_dependencies(test_plugin fixture_${name})
endfunction()
target_compile_definitions(test_plugin PRIVATE FIXTURES="${CMAKE_CURRENT_BINARY_DIR}/fixtures")

tailtrain_fixture(probes fixtures/probes.cpp tailtrain_sdk)
tailtrain_fixture(misbehaving fixtures/misbehaving.cpp tailtrain_sdk)
tailtrain_fixture(accidents fixtures/accidents.cpp tailtrain_sdk)
tailtrain_fixture(example ${PROJECT_SOURCE_DIR}/examples/plugin/plugins.cpp tailtrain_sdk)
tailtrain_fixture(burr ${PROJECT_SOURCE_DIR}/examples/plugin/burr.cpp tailtrain_sdk)
tailtrain_fixture(cdf_laws fixtures/cdf_laws.cpp tailtrain_sdk)
foreach(flaw IN ITEMS foreign too_new unresolved malformed)
  tailtrain_fixture(${flaw} fixtures/flawed.c tailtrain_sdk)
  string(TOUPPER ${flaw} macro)
  target_compile_definitions(fixture_${flaw} PRIVATE ${macro})
endforeach()

# Built on the headers of the first release and nothing newer. Never edit frozen/: later releases must load it.
tailtrain_fixture(frozen frozen/plugin.c m)
target_include_directories(fixture_frozen PRIVATE frozen)
set_target_properties(fixture_frozen PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
