pkg_check_modules(fftw3 REQUIRED IMPORTED_TARGET fftw3)
target_link_libraries(tailtrain_objects PUBLIC PkgConfig::fftw3)
