# One shared library of the plugins in `folder`. Each `NAME.cpp` there defines
# `tt_plugin tailtrain::builtin::NAME()`; code that they share lives in subfolders.
function(tailtrain_plugin_library folder)
  file(GLOB plugins CONFIGURE_DEPENDS ${folder}/*.cpp)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT plugins)
    return()
  endif()
  foreach(source IN LISTS plugins)
    cmake_path(GET source STEM name)
    string(APPEND declarations "tt_plugin ${name}();\n")
    if(folder STREQUAL "distributions")
      set(include "#include \"support/tested.hpp\"")
      string(APPEND calls "tailtrain::builtin::tested<tailtrain::builtin::${name}>(), ")
    else()
      string(APPEND calls "tailtrain::builtin::${name}(), ")
    endif()
  endforeach()
  set(entry ${CMAKE_CURRENT_BINARY_DIR}/${folder}_entry.cpp)
  file(CONFIGURE OUTPUT ${entry} CONTENT "#include <tailtrain/abi/entry.h>
#include <tailtrain/sdk/fork.hpp>
${include}
namespace tailtrain::builtin {\n${declarations}}
extern \"C\" [[gnu::visibility(\"default\")]] const tt_library* tailtrain_entry() {
  static const tt_plugin listed[] = {${calls}};
  static const tt_library library{TT_ABI_VERSION, listed, sizeof(listed) / sizeof(listed[0])};
  return &library;
}\n")

  set(target tailtrain_${folder})
  add_library(${target} MODULE ${sources} ${entry})
  target_include_directories(${target} PRIVATE ${folder})
  target_link_libraries(${target} PRIVATE tailtrain_sdk ${ARGN})
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${folder}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/tailtrain/plugins)
  add_dependencies(tailtrain_plugins ${target})
  set_property(GLOBAL APPEND PROPERTY tailtrain_plugin_targets ${target})
endfunction()
