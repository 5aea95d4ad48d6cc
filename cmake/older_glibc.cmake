# For scripts/wheel. It changes only what is linked, so the wheel shares its objects with an ordinary build.
option(TAILTRAIN_OLDER_GLIBC "Avoid the symbols of glibc 2.35 and 2.36, on x86-64" OFF)
if(TAILTRAIN_OLDER_GLIBC AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  add_library(tailtrain_older_glibc STATIC packaging/wheel/older_glibc.c)
  set_target_properties(tailtrain_older_glibc PROPERTIES C_VISIBILITY_PRESET hidden)
  # Wanted from the start, since the archives that call them come later on the linker's line.
  target_link_options(tailtrain_older_glibc INTERFACE LINKER:--wrap=hypot,--wrap=arc4random_buf,--undefined=__wrap_hypot)
  link_libraries($<BUILD_INTERFACE:tailtrain_older_glibc>)
endif()
