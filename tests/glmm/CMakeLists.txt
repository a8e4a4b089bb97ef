add_library(glmm_fixture STATIC fixture.c made_up.c slots.c study.c)
target_link_libraries(glmm_fixture PUBLIC test_common)
add_dependencies(glmm_fixture glmm)
foreach(suite families fit joint quadrature setup slots)
  target_link_libraries(glmm.${suite} PRIVATE glmm_fixture)
endforeach()

# All that comes before the likelihood, linked in directly.
set(glmm ${PROJECT_SOURCE_DIR}/plugins/glmm)
file(GLOB front CONFIGURE_DEPENDS
  ${glmm}/formula/*.c ${glmm}/expression/*.c ${glmm}/design/*.c ${glmm}/diagnose/*.c)
add_library(glmm_front STATIC
  parse.c framed.c ${front} ${glmm}/support/arena.c ${glmm}/support/regression.c)
target_include_directories(glmm_front PUBLIC ${glmm})
target_link_libraries(glmm_front PUBLIC test_common)
foreach(suite diagnose formula matrix response)
  target_link_libraries(glmm.${suite} PRIVATE glmm_front)
endforeach()
