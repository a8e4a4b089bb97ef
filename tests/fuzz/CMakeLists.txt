# Each parser is a seeded test, fuzz.NAME, and under MLVB_FUZZ a libFuzzer program, fuzz_NAME.
option(MLVB_FUZZ "Build the libFuzzer programs; run.sh sets this" OFF)

add_library(fuzz_mutate OBJECT mutate.c)
add_library(fuzz_seeded OBJECT seeded.c)
add_library(fuzz_libfuzzer OBJECT libfuzzer.c)
foreach(part mutate seeded libfuzzer)
  target_link_libraries(fuzz_${part} PUBLIC test_common)
endforeach()

foreach(name table prior formula reply)
  add_library(fuzz_${name}_target OBJECT ${name}.c)
  target_link_libraries(fuzz_${name}_target PUBLIC test_common)

  add_executable(fuzz.${name})
  target_link_libraries(fuzz.${name} PRIVATE fuzz_${name}_target fuzz_mutate fuzz_seeded)
  add_test(NAME fuzz.${name} COMMAND fuzz.${name})

  if(MLVB_FUZZ)
    add_executable(fuzz_${name})
    target_link_libraries(fuzz_${name} PRIVATE
      -fsanitize=fuzzer fuzz_${name}_target fuzz_mutate fuzz_libfuzzer)
  endif()
endforeach()
target_link_libraries(fuzz_formula_target PUBLIC glmm_front)
target_sources(fuzz_reply_target PRIVATE ${PROJECT_SOURCE_DIR}/plugins/program/reply.c)
target_include_directories(fuzz_reply_target PRIVATE ${PROJECT_SOURCE_DIR}/plugins)
