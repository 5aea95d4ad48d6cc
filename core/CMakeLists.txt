add_library(tailtrain_sdk INTERFACE)
target_include_directories(tailtrain_sdk INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(tailtrain_sdk INTERFACE cxx_std_20)

add_library(tailtrain_math_options INTERFACE)
target_compile_options(tailtrain_math_options INTERFACE ${math_options})

# The algebra is an archive, so a plugin that links it keeps working whatever library later loads it.
file(GLOB_RECURSE tensor_sources CONFIGURE_DEPENDS src/tensor/*.cpp)
add_library(tailtrain_tensor STATIC ${tensor_sources})
target_include_directories(tailtrain_tensor PRIVATE src)
target_link_libraries(tailtrain_tensor PUBLIC tailtrain_sdk tailtrain_math_options
                      PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(REMOVE_ITEM sources ${tensor_sources})
add_library(tailtrain_objects OBJECT ${sources})
target_include_directories(tailtrain_objects PUBLIC src)
target_link_libraries(tailtrain_objects PUBLIC tailtrain_tensor fmt::fmt TBB::tbb Boost::headers ${CMAKE_DL_LIBS}
                      PRIVATE Eigen3::Eigen)
set_source_files_properties(src/solution/version.cpp PROPERTIES COMPILE_DEFINITIONS
                            TAILTRAIN_VERSION="${PROJECT_VERSION}")
file(GLOB_RECURSE parts CONFIGURE_DEPENDS src/libraries.cmake)
foreach(part IN LISTS parts)
  include(${part})
endforeach()

add_library(tailtrain SHARED)
target_link_libraries(tailtrain PUBLIC tailtrain_sdk PRIVATE tailtrain_objects)
set_target_properties(tailtrain PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)

add_library(tailtrain::sdk ALIAS tailtrain_sdk)
add_library(tailtrain::math_options ALIAS tailtrain_math_options)
add_library(tailtrain::tensor ALIAS tailtrain_tensor)
add_library(tailtrain::tailtrain ALIAS tailtrain)

# Tests reach the hidden symbols through this archive.
add_library(tailtrain_internal STATIC EXCLUDE_FROM_ALL)
target_link_libraries(tailtrain_internal PUBLIC tailtrain_objects)
