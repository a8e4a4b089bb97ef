# Every FOLDER/test_NAME.c is a Check suite, run by CTest as FOLDER.NAME. Every plugins/NAME.c is a
# plugin for the tests. A folder that needs more has a CMakeLists.txt of its own.
file(GLOB common CONFIGURE_DEPENDS common/*.c)
add_library(test_common STATIC ${common})
target_include_directories(test_common PUBLIC .)
target_link_libraries(test_common PUBLIC mlvb_core PkgConfig::CHECK)
target_compile_definitions(test_common PUBLIC
  SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}")

file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(suite IN LISTS suites)
  string(REGEX REPLACE "/test_(.*)\\.c$" ".\\1" name ${suite})
  add_executable(${name} ${suite})
  target_link_libraries(${name} PRIVATE test_common)
  add_test(NAME ${name} COMMAND ${name})
  # Suites run side by side, so idle threads must sleep rather than spin.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
endforeach()
set_tests_properties(fit.coverage estimate.unbiased PROPERTIES COST 100) # the longest start first

set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/plugins)
file(GLOB plugins CONFIGURE_DEPENDS plugins/*.c)
foreach(plugin IN LISTS plugins)
  get_filename_component(name ${plugin} NAME_WE)
  mlvb_add_plugin(${name} SOURCES ${plugin})
endforeach()

# A test compiles these itself. The targets only tell clang-tidy how.
foreach(kind CLOSED_FORM BULK STATES)
  add_library(second_${kind} OBJECT EXCLUDE_FROM_ALL released/second/kinds.c
    released/second/layout.c released/second/program.c)
  target_compile_definitions(second_${kind} PRIVATE KIND=${kind})
  target_link_libraries(second_${kind} PRIVATE mlvb::sdk)
endforeach()

file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list IN LISTS lists)
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
