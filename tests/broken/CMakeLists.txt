# Plugins that are wrong on purpose, in a folder of their own.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/plugins)

# Faults in the slots: `--set fault=NAME` chooses one.
mlvb_add_plugin(faulty_latent SOURCES faulty_latent.c)
mlvb_add_plugin(faulty_simulator SOURCES faulty_simulator.c)
mlvb_add_plugin(faulty_states SOURCES faulty_states.c)
mlvb_add_plugin(faulty_sweep SOURCES faulty_sweep.c)

# Faults in loading: the name of the file chooses one, so copies of unloadable.so serve for most.
mlvb_add_plugin(unloadable SOURCES unloadable.c)
target_compile_definitions(unloadable PRIVATE _GNU_SOURCE)
target_link_libraries(unloadable PRIVATE ${CMAKE_DL_LIBS})

add_library(no_entry MODULE unlinked.c)
add_library(unresolved MODULE unlinked.c)
target_compile_definitions(no_entry PRIVATE UNRESOLVED=0)
target_compile_definitions(unresolved PRIVATE UNRESOLVED=1)
set_target_properties(no_entry unresolved PROPERTIES PREFIX "")
