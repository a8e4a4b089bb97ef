cmake_minimum_required(VERSION 3.18)
project(mlvb VERSION 1.0.0 LANGUAGES C
  DESCRIPTION "Bayesian inference for likelihoods that can only be simulated or are integrals")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(MLVB_WERROR "Treat warnings in the product's source as errors" OFF)
option(MLVB_ENGINE_ONLY "Build only libmlvb and the shipped plugins, for the Python and R packages" OFF)
set(MLVB_WARNINGS -Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${MLVB_WERROR}>:-Werror>)

# The build tree is laid out like an install, so the binary finds its plugins in both.
set(MLVB_PLUGIN_DIR lib/mlvb/plugins)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME mlvb)

# What users get, without the tests.
add_custom_target(product)

find_package(PkgConfig REQUIRED)
add_subdirectory(sdk)
add_subdirectory(core)
add_subdirectory(plugins)

include(sdk/packaging/notices.cmake)
include(sdk/packaging/engine.cmake)
if(MLVB_ENGINE_ONLY)
  return()
endif()

include(sdk/packaging/manual.cmake)
include(sdk/packaging/deb.cmake)

pkg_check_modules(CHECK IMPORTED_TARGET check)
option(MLVB_TESTS "Build the tests" ${CHECK_FOUND})
if(MLVB_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
