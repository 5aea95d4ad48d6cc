# Run at install time. Copies the manual, and each file of the checkout that a page links to, so that the links hold.
cmake_minimum_required(VERSION 3.22)
cmake_path(GET CMAKE_CURRENT_LIST_DIR PARENT_PATH root)

set(wanted README.md CONTRIBUTING.md docs)
file(GLOB_RECURSE pages ${root}/docs/*.md ${root}/docs/*.ipynb)
foreach(page IN LISTS pages ITEMS ${root}/README.md ${root}/CONTRIBUTING.md)
  cmake_path(GET page PARENT_PATH folder)
  file(READ ${page} text)
  # A bracket would upset CMake's lists.
  string(REPLACE "](" "<link>" text "${text}")
  string(REGEX MATCHALL "<link>[-A-Za-z0-9_./]+" links "${text}")
  list(TRANSFORM links REPLACE "^<link>" "")
  foreach(link IN LISTS links)
    cmake_path(ABSOLUTE_PATH link BASE_DIRECTORY ${folder} NORMALIZE OUTPUT_VARIABLE target)
    cmake_path(RELATIVE_PATH target BASE_DIRECTORY ${root})
    string(REGEX REPLACE "/$" "" target ${target})
    # Neither the whole checkout nor anything outside it.
    if(target MATCHES "^\\.?[^.]" AND EXISTS ${root}/${target})
      list(APPEND wanted ${target})
    endif()
  endforeach()
endforeach()

list(REMOVE_DUPLICATES wanted)
foreach(path IN LISTS wanted)
  cmake_path(GET path PARENT_PATH folder)
  file(INSTALL ${root}/${path} DESTINATION ${CMAKE_INSTALL_PREFIX}/share/doc/tailtrain/${folder} MESSAGE_LAZY
       PATTERN build EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN .ipynb_checkpoints EXCLUDE)
endforeach()
