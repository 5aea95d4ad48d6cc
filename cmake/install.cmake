# The installed tree finds its own parts by relative paths, so it can be moved. Its layout is the same on every
# system: bin/, include/, lib/ and lib/tailtrain/plugins/.
include(CMakePackageConfigHelpers)
set(package_folder lib/cmake/tailtrain)

set_target_properties(tailtrain PROPERTIES INSTALL_RPATH "$ORIGIN")
set_target_properties(tailtrain_sdk PROPERTIES EXPORT_NAME sdk)
set_target_properties(tailtrain_math_options PROPERTIES EXPORT_NAME math_options)
set_target_properties(tailtrain_tensor PROPERTIES EXPORT_NAME tensor)
get_property(plugin_targets GLOBAL PROPERTY tailtrain_plugin_targets)
install(TARGETS ${plugin_targets} LIBRARY DESTINATION lib/tailtrain/plugins)
# A wheel cannot hold links, so there the library is one file, which bears its soname.
if(SKBUILD)
  get_target_property(soversion tailtrain SOVERSION)
  set_target_properties(tailtrain PROPERTIES VERSION ${soversion})
  set(namelink NAMELINK_SKIP)
endif()
install(TARGETS tailtrain EXPORT tailtrain-library LIBRARY DESTINATION lib ${namelink})
install(EXPORT tailtrain-library NAMESPACE tailtrain:: DESTINATION ${package_folder})

install(TARGETS tailtrain_tensor EXPORT tailtrain-tensor ARCHIVE DESTINATION lib COMPONENT tensor)
install(EXPORT tailtrain-tensor NAMESPACE tailtrain:: DESTINATION ${package_folder} COMPONENT tensor)
install(DIRECTORY core/include/tailtrain/tensor DESTINATION include/tailtrain COMPONENT tensor)

# `cmake --install build --component sdk` gives a plugin's author all they need, with nothing built.
install(TARGETS tailtrain_sdk tailtrain_math_options EXPORT tailtrain-sdk INCLUDES DESTINATION include)
install(EXPORT tailtrain-sdk NAMESPACE tailtrain:: DESTINATION ${package_folder} COMPONENT sdk)
install(DIRECTORY core/include/tailtrain DESTINATION include COMPONENT sdk PATTERN tensor EXCLUDE)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/package/tailtrain-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES cmake/tailtrain-config.cmake ${PROJECT_BINARY_DIR}/package/tailtrain-config-version.cmake
        DESTINATION ${package_folder} COMPONENT sdk)

install(DIRECTORY examples DESTINATION share/tailtrain PATTERN build EXCLUDE)
