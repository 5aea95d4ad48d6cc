# find_package(tailtrain) gives tailtrain::tailtrain, the library, and tailtrain::sdk, the headers that a plugin needs.
# find_package(tailtrain COMPONENTS sdk) asks for the second alone.
include("${CMAKE_CURRENT_LIST_DIR}/tailtrain-sdk.cmake")
set(tailtrain_sdk_FOUND TRUE)

set(_tailtrain_wanted ${tailtrain_FIND_COMPONENTS})
if(NOT _tailtrain_wanted)
  set(_tailtrain_wanted library)
  set(tailtrain_FIND_REQUIRED_library TRUE)
endif()
if("library" IN_LIST _tailtrain_wanted AND EXISTS "${CMAKE_CURRENT_LIST_DIR}/tailtrain-library.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/tailtrain-library.cmake")
  set(tailtrain_library_FOUND TRUE)
endif()

foreach(_tailtrain_part IN LISTS _tailtrain_wanted)
  if(tailtrain_FIND_REQUIRED_${_tailtrain_part} AND NOT tailtrain_${_tailtrain_part}_FOUND)
    set(tailtrain_FOUND FALSE)
    set(tailtrain_NOT_FOUND_MESSAGE "'${_tailtrain_part}' is not installed here. The components are sdk and library.")
  endif()
endforeach()
unset(_tailtrain_wanted)
