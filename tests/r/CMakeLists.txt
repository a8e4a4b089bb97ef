pkg_check_modules(LIBR IMPORTED_TARGET libR)
if(NOT LIBR_FOUND)
  return()
endif()

add_test(NAME r.package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run.sh ${PROJECT_BINARY_DIR})
set_tests_properties(r.package PROPERTIES
  LABELS packages COST 90 ENVIRONMENT "OMP_WAIT_POLICY=passive;OPENBLAS_NUM_THREADS=1")

# R compiles the package's C itself. This target lets the lint see it.
file(GLOB sources CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/sdk/r/src/*.c ${PROJECT_SOURCE_DIR}/sdk/r/src/bridge/*.c)
add_library(r_package_objects OBJECT EXCLUDE_FROM_ALL ${sources})
target_link_libraries(r_package_objects PRIVATE mlvb::sdk PkgConfig::LIBR)
target_compile_definitions(r_package_objects PRIVATE _GNU_SOURCE GSL_SONAME="libgsl.so")
target_compile_options(r_package_objects PRIVATE ${MLVB_WARNINGS})
