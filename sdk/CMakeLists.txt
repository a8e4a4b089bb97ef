add_library(mlvb_sdk INTERFACE)
add_library(mlvb::sdk ALIAS mlvb_sdk)
target_include_directories(mlvb_sdk INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
include(cmake/mlvbPlugin.cmake)
