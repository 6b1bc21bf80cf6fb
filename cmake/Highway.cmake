# SPDX-License-Identifier: GPL-3.0-or-later
# Gives hwy::hwy: the system's Highway, or else a pinned one that is linked in and not installed.

find_package(hwy 1.0.3 CONFIG QUIET)
if(hwy_FOUND)
    return()
endif()

message(STATUS "No Highway 1.0.3 or later: building 1.2.0. Without a network, give its source "
               "folder as -DFETCHCONTENT_SOURCE_DIR_HIGHWAY=...")
if(POLICY CMP0135)
    cmake_policy(SET CMP0135 NEW)
endif()
include(FetchContent)
# The subfolder does not exist, so that this only unpacks. Before CMake 3.28 it cannot exclude.
FetchContent_Declare(highway
    URL https://github.com/google/highway/archive/refs/tags/1.2.0.tar.gz
    URL_HASH SHA256=7e0be78b8318e8bdbf6fa545d2ecb4c90f947df03f7aadc42c1967f019e63343
    SOURCE_SUBDIR none)
FetchContent_MakeAvailable(highway)

foreach(part CONTRIB EXAMPLES INSTALL TESTS)
    set(HWY_ENABLE_${part} OFF CACHE INTERNAL "")
endforeach()
set(HWY_FORCE_STATIC_LIBS ON CACHE INTERNAL "")
add_subdirectory(${highway_SOURCE_DIR} ${highway_BINARY_DIR} EXCLUDE_FROM_ALL)
# Warnings in its headers are not ours to mend.
set_target_properties(hwy PROPERTIES INTERFACE_SYSTEM_INCLUDE_DIRECTORIES ${highway_SOURCE_DIR})
if(NOT TARGET hwy::hwy)
    add_library(hwy::hwy ALIAS hwy)
endif()
