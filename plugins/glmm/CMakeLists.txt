if(NOT TARGET mlvb::sdk) # built alone, against an installed SDK
  cmake_minimum_required(VERSION 3.18)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build")
  project(glmm LANGUAGES C)
  find_package(mlvb REQUIRED)
endif()

mlvb_add_plugin(glmm
  SOURCES arena.c design.c formula.c generate.c mode.c model.c pack.c parameters.c plugin.c
    regression.c response.c separation.c start.c survey.c syntax.c variable.c
  VECTOR_SOURCES kernel.c)
