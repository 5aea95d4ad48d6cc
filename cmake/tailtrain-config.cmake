# find_package(tailtrain) gives tailtrain::tailtrain, the library, and tailtrain::sdk, the headers that a plugin needs.
# find_package(tailtrain COMPONENTS sdk) asks for the second alone, and COMPONENTS tensor adds to it
# tailtrain::tensor, the train algebra.
include("${CMAKE_CURRENT_LIST_DIR}/tailtrain-sdk.cmake")
set(tailtrain_sdk_FOUND TRUE)

set(_tailtrain_wanted ${tailtrain_FIND_COMPONENTS})
if(NOT _tailtrain_wanted)
  set(_tailtrain_wanted library tensor)
  set(tailtrain_FIND_REQUIRED_library TRUE)
endif()
foreach(_tailtrain_part library tensor)
  if(_tailtrain_part IN_LIST _tailtrain_wanted AND EXISTS "${CMAKE_CURRENT_LIST_DIR}/tailtrain-${_tailtrain_part}.cmake")
    include("${CMAKE_CURRENT_LIST_DIR}/tailtrain-${_tailtrain_part}.cmake")
    set(tailtrain_${_tailtrain_part}_FOUND TRUE)
  endif()
endforeach()

foreach(_tailtrain_part IN LISTS _tailtrain_wanted)
  if(tailtrain_FIND_REQUIRED_${_tailtrain_part} AND NOT tailtrain_${_tailtrain_part}_FOUND)
    set(tailtrain_FOUND FALSE)
    set(tailtrain_NOT_FOUND_MESSAGE
        "'${_tailtrain_part}' is not installed here. The components are sdk, tensor and library.")
  endif()
endforeach()
unset(_tailtrain_wanted)
