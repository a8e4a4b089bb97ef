# The notices that must go with mlvb's binaries. Those of code that is compiled in are taken from
# that code, so that they match what was built.

# Sets `variable` to the text of the file's first comment.
function(mlvb_read_notice file variable)
  file(READ ${file} text LIMIT 4000)
  string(REGEX REPLACE "^/\\*[ \n]|[ \n]\\*/.*" "" text "${text}")
  string(REGEX REPLACE "\n \\* ?" "\n" text "${text}")
  if(NOT text MATCHES "Copyright.*Redistributions in binary form")
    message(FATAL_ERROR "${file} does not start with the notice that was expected")
  endif()
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

# The same as a field of a Debian copyright file: indented, with a dot for an empty line.
function(mlvb_as_field text variable)
  string(REPLACE "\n\n" "\n.\n" text "${text}")
  string(REPLACE "\n" "\n " text "${text}")
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

set(notices ${PROJECT_BINARY_DIR}/notices)
mlvb_read_notice(${PROJECT_SOURCE_DIR}/core/sampling/joe_kuo.inc sobol)
mlvb_read_notice(${RANDOM123_INCLUDE}/Random123/philox.h random123)
file(WRITE ${notices}/sobol-notice.txt "${sobol}\n")
file(WRITE ${notices}/random123-notice.txt "${random123}\n")
mlvb_as_field("${sobol}" SOBOL_NOTICE)
mlvb_as_field("${random123}" RANDOM123_NOTICE)
configure_file(${CMAKE_CURRENT_LIST_DIR}/copyright.in ${notices}/copyright @ONLY)

install(DIRECTORY ${notices}/ ${CMAKE_CURRENT_LIST_DIR}/licences/ DESTINATION share/doc/mlvb)
if(MLVB_MPI)
  install(FILES ${notices}/copyright DESTINATION share/doc/mlvb-mpi COMPONENT mpi)
endif()
