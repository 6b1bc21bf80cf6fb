# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last install from this build folder put in place.
include(${CMAKE_CURRENT_LIST_DIR}/GiveBack.cmake)
icm_give_back(${CMAKE_BINARY_DIR})

if(NOT EXISTS ${CMAKE_BINARY_DIR}/install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder")
endif()
file(STRINGS ${CMAKE_BINARY_DIR}/install_manifest.txt files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")

foreach(file IN LISTS files)
    file(REMOVE ${file})
    if(EXISTS ${file})
        message(FATAL_ERROR "Cannot remove ${file}: run this as the user who installed it")
    endif()
    # An empty gnuradio/icm would still import, so our own folders go once they are empty.
    cmake_path(GET file PARENT_PATH folder)
    while(folder MATCHES "/(gnuradio/icm|examples/icm|doc/gr-icm|cmake/gnuradio-icm)(/[a-z_]+)?(/[a-z_]+)?$")
        file(REMOVE_RECURSE ${folder}/__pycache__)
        file(GLOB left ${folder}/*)
        if(left)
            break()
        endif()
        file(REMOVE_RECURSE ${folder})
        cmake_path(GET folder PARENT_PATH folder)
    endwhile()
endforeach()
