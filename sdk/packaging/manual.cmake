# The man page and the completion both follow `mlvb --help`.
set(page ${PROJECT_BINARY_DIR}/share/man/man1/mlvb.1)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/man/man1)
add_custom_command(OUTPUT ${page}
  COMMAND sh ${CMAKE_CURRENT_LIST_DIR}/manual.sh $<TARGET_FILE:mlvb> ${PROJECT_VERSION} ${page}
  DEPENDS mlvb ${CMAKE_CURRENT_LIST_DIR}/manual.sh VERBATIM)
add_custom_target(manual ALL DEPENDS ${page})
add_dependencies(product manual)

install(FILES ${page} DESTINATION share/man/man1)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/mlvb.bash DESTINATION share/bash-completion/completions
  RENAME mlvb)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION share/doc/mlvb)
