if(NOT TARGET mlvb::sdk) # built alone, against an installed SDK
  cmake_minimum_required(VERSION 3.18)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build")
  project(ricker LANGUAGES C)
  find_package(mlvb REQUIRED)
endif()

mlvb_add_plugin(ricker VECTOR_SOURCES ricker.c)
