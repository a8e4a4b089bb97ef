# Each source is built twice: against the first release's headers, as a binary of that time was, and
# against today's. Nothing in this folder changes, except to add to it.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
foreach(model latent simulator)
  foreach(headers frozen current)
    mlvb_add_plugin(${model}_${headers} SOURCES ${model}.c layout.c)
    add_dependencies(released.promises ${model}_${headers})
  endforeach()
  target_include_directories(${model}_frozen BEFORE PRIVATE include)
endforeach()
