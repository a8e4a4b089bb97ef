# mlvb_add_vector_sources(TARGET FILE...)
#   Compiles each file for every instruction set of mlvb/vector.h, and adds the objects to TARGET.
function(mlvb_add_vector_sources target)
  set(variants portable)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
    list(APPEND variants avx2 avx512)
    target_compile_definitions(${target} PRIVATE MLVB_VECTOR_DISPATCH)
  endif()
  set(flags_portable "")
  set(flags_avx2 -DMLVB_VECTOR_AVX2 -mavx2 -mfma)
  set(flags_avx512 -DMLVB_VECTOR_AVX512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma
    -mprefer-vector-width=512)
  foreach(variant IN LISTS variants)
    set(objects ${target}_${variant})
    add_library(${objects} OBJECT ${ARGN})
    set_target_properties(${objects} PROPERTIES
      POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
    target_include_directories(${objects} PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
    target_compile_definitions(${objects} PRIVATE $<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>)
    target_compile_options(${objects} PRIVATE $<TARGET_PROPERTY:${target},COMPILE_OPTIONS>
      -fno-math-errno -fno-trapping-math -ffp-contract=fast ${flags_${variant}})
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
  endforeach()
endfunction()

# mlvb_add_plugin(NAME [SOURCES FILE...] [VECTOR_SOURCES FILE...])
#   Builds NAME.so, which exports mlvb_entry alone. A symbol that it lacks is a link error.
function(mlvb_add_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" "" "SOURCES;VECTOR_SOURCES")
  add_library(${name} MODULE ${plugin_SOURCES})
  set_target_properties(${name} PROPERTIES
    PREFIX "" C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
  target_link_libraries(${name} PRIVATE mlvb::sdk m)
  target_compile_options(${name} PRIVATE $<$<COMPILE_LANGUAGE:C,CXX>:-fno-math-errno>)
  if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize") # whose runtime only the host links
    target_link_options(${name} PRIVATE LINKER:--no-undefined)
  endif()
  if(plugin_VECTOR_SOURCES)
    mlvb_add_vector_sources(${name} ${plugin_VECTOR_SOURCES})
  endif()
endfunction()
