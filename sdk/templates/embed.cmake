# Writes templates.inc, which holds each template as an array of bytes named after its path, so that
# `mlvb new` needs no file beside the binary.
set(arrays "")
foreach(template Makefile.in CMakeLists.txt.in README.md.in
    simulator/model.c simulator/data.csv latent/model.c latent/data.csv
    likelihood/model.c likelihood/data.csv states/model.c states/data.csv)
  set(path ${CMAKE_CURRENT_LIST_DIR}/${template})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes ${bytes})
  string(MAKE_C_IDENTIFIER ${template} name)
  string(TOLOWER ${name} name)
  string(APPEND arrays "static const char ${name}[] = {${bytes}0};\n")
endforeach()
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/generated/templates.inc CONTENT "${arrays}")

add_library(mlvb_templates INTERFACE)
target_include_directories(mlvb_templates SYSTEM INTERFACE ${PROJECT_BINARY_DIR}/generated)
