add_library(mlvb_sdk INTERFACE)
add_library(mlvb::sdk ALIAS mlvb_sdk)
target_include_directories(mlvb_sdk INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/include)
include(cmake/mlvbPlugin.cmake)
include(templates/embed.cmake)

# The packages hold only relative paths, so the same files serve the build tree and any prefix.
set(pkg_config ${PROJECT_BINARY_DIR}/lib/pkgconfig)
set(package ${PROJECT_BINARY_DIR}/lib/cmake/mlvb)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/include SYMBOLIC)
configure_file(packaging/mlvb.pc.in ${pkg_config}/mlvb.pc @ONLY)
configure_file(packaging/libmlvb.pc.in ${pkg_config}/libmlvb.pc @ONLY)
configure_file(cmake/mlvbConfig.cmake.in ${package}/mlvbConfig.cmake @ONLY)
configure_file(cmake/mlvbPlugin.cmake ${package}/mlvbPlugin.cmake COPYONLY)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(${package}/mlvbConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/mlvb DESTINATION include)
install(DIRECTORY ${pkg_config} DESTINATION lib)
install(DIRECTORY ${package} DESTINATION lib/cmake)
install(DIRECTORY examples DESTINATION share/doc/mlvb PATTERN build EXCLUDE)
