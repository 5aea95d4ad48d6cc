find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(Threads REQUIRED)

# The Python module draws the same curve, and allocates capital alike.
add_library(tailtrain_curve STATIC curve/curve.cpp curve/extent.cpp capital/capital.cpp)
target_include_directories(tailtrain_curve PUBLIC .)
target_link_libraries(tailtrain_curve PUBLIC tailtrain fmt::fmt)

file(GLOB sources CONFIGURE_DEPENDS *.cpp pictures/*.cpp system/*.cpp text/*.cpp)
add_executable(tailtrain_cli ${sources})
target_link_libraries(tailtrain_cli PRIVATE tailtrain_curve CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
set_target_properties(tailtrain_cli PROPERTIES OUTPUT_NAME tailtrain INSTALL_RPATH "$ORIGIN/../lib")
add_dependencies(tailtrain_cli tailtrain_plugins)
# Parsing a few words gains nothing from the optimiser, which would triple the time to compile CLI11.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)

install(TARGETS tailtrain_cli RUNTIME DESTINATION bin)
