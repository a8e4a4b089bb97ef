add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${MLVB_WARNINGS}>")
add_subdirectory(${PROJECT_SOURCE_DIR}/sdk/examples examples)

# The templates as they stand, so that they are compiled with our warnings and can be linted.
foreach(kind simulator latent states)
  mlvb_add_plugin(template_${kind} SOURCES ${PROJECT_SOURCE_DIR}/sdk/templates/${kind}/model.c)
endforeach()
