mlvb_add_plugin(linear SOURCES linear.c)
mlvb_add_plugin(proposing SOURCES linear.c)
target_compile_definitions(proposing PRIVATE PROPOSES)
mlvb_add_plugin(whole_path SOURCES whole_path.c)
mlvb_add_plugin(jumps SOURCES jumps.c)
mlvb_add_plugin(two_sided SOURCES two_sided.c)

add_library(states_kalman STATIC kalman.c)
target_link_libraries(states_kalman PUBLIC mlvb_core)
foreach(suite audit filter fits input)
  target_link_libraries(states.${suite} PRIVATE states_kalman long_runs)
  add_dependencies(states.${suite} linear proposing jumps two_sided whole_path faulty_states
    local_level volatility ricker)
endforeach()
