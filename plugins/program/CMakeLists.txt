if(NOT TARGET mlvb::sdk) # built alone, against an installed SDK
  cmake_minimum_required(VERSION 3.18)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build")
  project(program LANGUAGES C)
  find_package(mlvb REQUIRED)
endif()

find_library(CSV_LIBRARY csv REQUIRED)
mlvb_add_plugin(program SOURCES plugin.c batch.c command.c reply.c run.c warden.c)
target_compile_definitions(program PRIVATE _GNU_SOURCE)
target_link_libraries(program PRIVATE ${CSV_LIBRARY})
