find_package(tomlplusplus 3.3 REQUIRED)
# Its headers alone: loading its shared library would slow the start of every run.
target_include_directories(tailtrain_objects SYSTEM
                           PRIVATE $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
set_source_files_properties(src/model/read/toml_tree.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O1)

# For the same reason zlib and expat are linked as archives, where those are fit for a shared library.
pkg_check_modules(workbook REQUIRED IMPORTED_TARGET zlib expat)
set(workbook_archives -l:libz.a -l:libexpat.a -Wl,--exclude-libs,libz.a:libexpat.a)
include(CheckCXXSourceCompiles)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LINK_OPTIONS -shared -Wl,--no-undefined,-u,inflate,-u,XML_Parse)
set(CMAKE_REQUIRED_LIBRARIES ${workbook_archives})
check_cxx_source_compiles("int main() {}" TAILTRAIN_STATIC_WORKBOOK_LIBRARIES)
cmake_pop_check_state()
if(TAILTRAIN_STATIC_WORKBOOK_LIBRARIES)
  target_link_libraries(tailtrain_objects PUBLIC ${workbook_archives})
else()
  target_link_libraries(tailtrain_objects PUBLIC PkgConfig::workbook)
endif()

# glibc has iconv, but where GNU libiconv is installed too, as in conda, its header hides glibc's.
find_library(iconv_library iconv)
if(iconv_library)
  target_link_libraries(tailtrain_objects PUBLIC ${iconv_library})
endif()
