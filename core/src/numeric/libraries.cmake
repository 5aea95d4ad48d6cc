pkg_check_modules(fftw3 REQUIRED IMPORTED_TARGET fftw3)
# For fftw_make_planner_thread_safe. It comes with FFTW, but has no pkg-config file.
find_library(fftw3_threads_library fftw3_threads HINTS ${fftw3_LIBRARY_DIRS} ${fftw3_LIBDIR} REQUIRED)
target_link_libraries(tailtrain_objects PUBLIC ${fftw3_threads_library} PkgConfig::fftw3)
