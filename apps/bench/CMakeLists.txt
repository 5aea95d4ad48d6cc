# Built on request alone, by scripts/reproduce.
file(GLOB reproduce_sources CONFIGURE_DEPENDS reproduce/*.cpp)
add_executable(reproduce EXCLUDE_FROM_ALL ${reproduce_sources})
target_link_libraries(reproduce PRIVATE tailtrain_internal)
add_dependencies(reproduce tailtrain_plugins)

# Built on request alone, by scripts/bench. The plugin hides its kernels, so they are compiled again.
set(distributions ${PROJECT_SOURCE_DIR}/plugins/distributions)
add_executable(bench_kernels EXCLUDE_FROM_ALL compare/time_kernels.cpp ${distributions}/kernels/kernels.cpp)
target_include_directories(bench_kernels PRIVATE ${distributions})
target_link_libraries(bench_kernels PRIVATE tailtrain_sdk PkgConfig::hwy fmt::fmt)

# Built with it: the algebra's own kernels against Eigen.
add_executable(bench_algebra EXCLUDE_FROM_ALL compare/time_algebra.cpp)
target_include_directories(bench_algebra PRIVATE ${PROJECT_SOURCE_DIR}/core/src)
target_link_libraries(bench_algebra PRIVATE tailtrain::tensor Eigen3::Eigen fmt::fmt)
add_dependencies(bench_kernels bench_algebra)

# And the other loops that limit a job.
add_executable(bench_limits EXCLUDE_FROM_ALL compare/time_limits.cpp)
target_link_libraries(bench_limits PRIVATE tailtrain_internal)
add_dependencies(bench_kernels bench_limits)
