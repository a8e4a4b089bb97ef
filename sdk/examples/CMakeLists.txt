# The examples build as part of mlvb's tests, or alone against an installed SDK.
cmake_minimum_required(VERSION 3.18)
project(mlvb_examples LANGUAGES C CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
if(NOT TARGET mlvb::sdk)
  find_package(mlvb 1.0 REQUIRED)
endif()

mlvb_add_plugin(ma2 SOURCES ma2/ma2.c)
mlvb_add_plugin(lotka_volterra SOURCES lotka_volterra/lotka_volterra.c)
mlvb_add_plugin(epidemic SOURCES epidemic/epidemic.c)
mlvb_add_plugin(frailty VECTOR_SOURCES frailty/frailty.c)

mlvb_add_plugin(noisy_line SOURCES noisy_line/noisy_line.cpp)
set_target_properties(noisy_line PROPERTIES CXX_STANDARD 17)

add_executable(fit_in_memory library/main.c)
target_link_libraries(fit_in_memory PRIVATE mlvb::library)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  mlvb_add_plugin(reed_frost SOURCES reed_frost/reed_frost.c reed_frost/outbreaks.f90)
else()
  message(WARNING "Leaving out reed_frost: install gfortran to build it.")
endif()
