# One troubled simulator, built with each of the plugin flags.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_library(long_runs STATIC runs.c)
target_link_libraries(long_runs PUBLIC test_common)
add_dependencies(long_runs mlvb gaussian glmm ricker)

set(kinds scalar batched serial)
set(flags 0 MLVB_BATCHED MLVB_SERIAL)
foreach(kind flag IN ZIP_LISTS kinds flags)
  mlvb_add_plugin(troubled_${kind} SOURCES troubled.c)
  target_compile_definitions(troubled_${kind} PRIVATE _GNU_SOURCE FLAGS=${flag})
  add_dependencies(long_runs troubled_${kind})
endforeach()

foreach(suite methods progress resume budgets crashes mpi)
  target_link_libraries(long.${suite} PRIVATE long_runs)
endforeach()

if(MLVB_MPI)
  add_dependencies(long.mpi mlvb-mpi)
  target_compile_definitions(long.mpi PRIVATE WITH_MPI=1)
else()
  target_compile_definitions(long.mpi PRIVATE WITH_MPI=0)
endif()
