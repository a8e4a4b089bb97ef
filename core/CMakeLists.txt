pkg_check_modules(GSL REQUIRED IMPORTED_TARGET gsl)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
find_package(OpenMP REQUIRED COMPONENTS C)
find_library(CSV_LIBRARY csv REQUIRED)
find_path(RANDOM123_INCLUDE Random123/philox.h REQUIRED)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(${MLVB_WARNINGS} -fno-math-errno -Wno-psabi)

# Files named *_vector.c are compiled once for each instruction set.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE vector_sources CONFIGURE_DEPENDS *_vector.c)
list(FILTER sources EXCLUDE REGEX "_vector\\.c$|/main[^/]*\\.c$")
if(MLVB_ENGINE_ONLY)
  list(FILTER sources EXCLUDE REGEX "/core/(cli|check)/[^/]*$")
endif()

add_library(mlvb_core STATIC ${sources})
set_target_properties(mlvb_core PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(mlvb_core PUBLIC . ${RANDOM123_INCLUDE})
target_compile_definitions(mlvb_core PUBLIC _GNU_SOURCE
  MLVB_VERSION="${PROJECT_VERSION}" MLVB_PLUGIN_DIR="${MLVB_PLUGIN_DIR}")
target_link_libraries(mlvb_core PUBLIC mlvb::sdk PkgConfig::GSL PkgConfig::JANSSON PkgConfig::ZLIB
  OpenMP::OpenMP_C ${CSV_LIBRARY} ${CMAKE_DL_LIBS} m)
target_link_libraries(mlvb_core PRIVATE mlvb_templates)
mlvb_add_vector_sources(mlvb_core ${vector_sources})

# The library is what its calls reach of the core, which leaves out cli and check.
add_library(mlvb_library SHARED api/call.c api/named_options.c api/fit.c api/result.c)
add_library(mlvb::library ALIAS mlvb_library)
set_target_properties(mlvb_library PROPERTIES OUTPUT_NAME mlvb SOVERSION 1 C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_link_libraries(mlvb_library PRIVATE mlvb_core INTERFACE mlvb::sdk)
# It is never unloaded, since OpenMP's threads outlive every call.
target_link_options(mlvb_library PRIVATE LINKER:-z,nodelete
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
add_dependencies(product mlvb_library)
install(TARGETS mlvb_library DESTINATION lib)

if(MLVB_ENGINE_ONLY)
  return()
endif()

add_executable(mlvb cli/main.c)
set(programs mlvb)

pkg_check_modules(OPEN_MPI IMPORTED_TARGET ompi-c)
option(MLVB_MPI "Build mlvb-mpi" ${OPEN_MPI_FOUND})
if(MLVB_MPI)
  add_executable(mlvb-mpi cli/main_mpi.c)
  target_link_libraries(mlvb-mpi PRIVATE PkgConfig::OPEN_MPI)
  list(APPEND programs mlvb-mpi)
endif()

foreach(program IN LISTS programs)
  target_link_libraries(${program} PRIVATE mlvb_core)
  add_dependencies(product ${program})
endforeach()
install(TARGETS mlvb DESTINATION bin)
if(MLVB_MPI)
  install(TARGETS mlvb-mpi DESTINATION bin COMPONENT mpi)
endif()
