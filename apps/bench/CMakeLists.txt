# Built on request alone, by scripts/reproduce.
file(GLOB reproduce_sources CONFIGURE_DEPENDS reproduce/*.cpp)
add_executable(reproduce EXCLUDE_FROM_ALL ${reproduce_sources})
target_link_libraries(reproduce PRIVATE tailtrain_internal)
add_dependencies(reproduce tailtrain_plugins)
