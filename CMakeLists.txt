# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)
project(gr-icm VERSION 1.2.0 LANGUAGES CXX C)

option(ICM_WERROR "Treat compiler warnings as errors" OFF)
option(ICM_TESTS "Build the C++ tests, and copies of the library with sanitizers" OFF)
option(ICM_VIRTUAL_USRP "Build the virtual USRP, if UHD's headers are found" ON)
option(ICM_VIRTUAL_SOAPY "Build the virtual SoapySDR radio, if SoapySDR's headers are found" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Dependencies.cmake)
include(GNUInstallDirs)
include(cmake/Highway.cmake)
add_compile_options(-Wall -Wextra $<$<BOOL:${ICM_WERROR}>:-Werror>)

# A folder that works as it stands on PYTHONPATH.
set(ICM_BUILD_PACKAGE ${PROJECT_BINARY_DIR}/python/gnuradio/icm)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(virtual)
include(cmake/Install.cmake)

enable_testing()
set(CMAKE_CTEST_ARGUMENTS --output-on-failure)
add_subdirectory(tests/qa)
if(ICM_TESTS)
    add_subdirectory(tests)
endif()

# After tools/run, `cmake ..` keeps Ninja, and its user still types `make`.
if(CMAKE_GENERATOR STREQUAL "Ninja")
    configure_file(cmake/Makefile.in Makefile @ONLY)
endif()
