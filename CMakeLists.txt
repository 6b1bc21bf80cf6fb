# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)
project(gr-icm VERSION 1.2.0 LANGUAGES CXX C)

option(ICM_WERROR "Treat compiler warnings as errors" OFF)
option(ICM_TESTS "Build the C++ tests, and a copy of the library with sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${ICM_WERROR}>:-Werror>)

include(cmake/Dependencies.cmake)
include(GNUInstallDirs)

# A folder that works as it stands on PYTHONPATH, since gnuradio extends its own path.
set(ICM_BUILD_PACKAGE ${PROJECT_BINARY_DIR}/python/gnuradio/icm)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(virtual)
include(cmake/Install.cmake)
if(ICM_TESTS)
    add_subdirectory(tests)
endif()
