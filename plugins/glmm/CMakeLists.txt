if(NOT TARGET mlvb::sdk) # built alone, against an installed SDK
  cmake_minimum_required(VERSION 3.18)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build")
  project(glmm LANGUAGES C)
  find_package(mlvb REQUIRED)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c */*.c)
file(GLOB vector_sources CONFIGURE_DEPENDS */*_vector.c)
list(REMOVE_ITEM sources ${vector_sources})
mlvb_add_plugin(glmm SOURCES ${sources} VECTOR_SOURCES ${vector_sources})
target_include_directories(glmm PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(glmm PRIVATE -Wno-psabi) # no vector is passed between files
