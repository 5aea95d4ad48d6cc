option(TAILTRAIN_PYTHON "Build the Python package, in python/ under the build folder" OFF)
# A sanitized module cannot be loaded by an ordinary interpreter.
if(NOT TAILTRAIN_PYTHON OR CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  return()
endif()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
# The interpreter's own pybind11: those before 2.12, which distributions still ship, misread the arrays of NumPy 2.
execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_hint
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 2.12 CONFIG REQUIRED HINTS ${pybind11_hint})

pybind11_add_module(tailtrain_python NO_EXTRAS core.cpp arrow.cpp arrow_cells.cpp)
target_link_libraries(tailtrain_python PRIVATE tailtrain_curve Threads::Threads)
# For one header, base/huge_pages.hpp, which needs nothing of the library.
target_include_directories(tailtrain_python PRIVATE ${PROJECT_SOURCE_DIR}/core/src)
# Glue: the work is done in the library.
target_compile_options(tailtrain_python PRIVATE -O1)
set(package ${PROJECT_BINARY_DIR}/python/tailtrain)
set_target_properties(tailtrain_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                      INSTALL_RPATH "$ORIGIN/lib")
add_dependencies(tailtrain_python tailtrain_plugins)

if(SKBUILD)
  install(TARGETS tailtrain_python LIBRARY DESTINATION .)
else()
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/tailtrain tailtrain/*.py* tailtrain/py.typed
       tailtrain/laws)
  file(MAKE_DIRECTORY ${package})
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/tailtrain/${module} ${package}/${module} SYMBOLIC)
  endforeach()
endif()
