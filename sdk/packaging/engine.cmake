# What the Python and R packages carry: `cmake --install BUILD --component engine --prefix DIR`.
# A plain install has these files already.
set(engine COMPONENT engine EXCLUDE_FROM_ALL)
install(FILES $<TARGET_FILE:mlvb_library> DESTINATION lib ${engine})
foreach(plugin IN LISTS MLVB_SHIPPED_PLUGINS)
  install(FILES $<TARGET_FILE:${plugin}> DESTINATION ${MLVB_PLUGIN_DIR} ${engine})
endforeach()
install(DIRECTORY ${notices}/ ${CMAKE_CURRENT_LIST_DIR}/licences/ DESTINATION share/doc/mlvb ${engine})
