foreach(name kernel ranks)
  add_executable(bench_${name} EXCLUDE_FROM_ALL ${name}.c)
  target_link_libraries(bench_${name} PRIVATE mlvb_core)
endforeach()
