# What every target shares. The build tree has the layout of an installed one.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_compile_options(-Wall -Wextra)
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # In a batch each source counts as a header, and sees the private names of those before it.
  add_compile_options(-Wshadow=local $<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
else()
  add_compile_options(-Wshadow)
endif()
# Complex products inline, without the library call that looks for infinities; quotients keep their scaling.
# Plugins outside the tree get the same options from tailtrain::math_options.
set(math_options -fno-math-errno $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fcx-fortran-rules>)
add_compile_options(${math_options})
add_link_options(LINKER:--as-needed)
# -DCMAKE_BUILD_TYPE=Sanitize. Checks as calls, not inline, compile sooner. oneTBB's flow graph fails UBSan's vptr
# check, and its checks on pointers, which take a third of the build, mostly repeat AddressSanitizer's.
if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
                      -fno-sanitize=vptr,null,object-size,pointer-overflow,alignment
                      $<$<CXX_COMPILER_ID:GNU>:--param=asan-instrumentation-with-call-threshold=0>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(TAILTRAIN_WERROR)
  add_compile_options(-Werror)
endif()

# Asked for 3.4, Eigen 5 declines; asked for a range that holds 5, Eigen 3.4.0 does.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen 3.4 or later is needed, but ${Eigen3_DIR} has ${Eigen3_VERSION}.")
endif()
find_package(fmt REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(hwy REQUIRED IMPORTED_TARGET libhwy>=1.0)
