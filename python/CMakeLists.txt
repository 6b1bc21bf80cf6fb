# SPDX-License-Identifier: GPL-3.0-or-later

file(GLOB sources CONFIGURE_DEPENDS icm/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_link_libraries(_native PRIVATE gnuradio-icm)
target_compile_definitions(_native PRIVATE ICM_VERSION="${PROJECT_VERSION}")
# Nothing here runs per sample, and pybind11 is slow to optimise.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES UNITY_BUILD ON LIBRARY_OUTPUT_DIRECTORY ${ICM_BUILD_PACKAGE})

# pybind11 shares classes only among modules that name the same compiler. Clang keeps GCC's ABI, so
# it may take the name that GNU Radio has. The standard library must still be the same.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "from gnuradio.gr import gr_python; print(gr_python.__file__)"
        OUTPUT_VARIABLE theirs OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(EXISTS "${theirs}")
        file(STRINGS ${theirs} names REGEX "__pybind11_internals_v")
        if(names MATCHES "_gcc_libstdcpp(_cxxabi[0-9]+)")
            target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="_gcc"
                                                       PYBIND11_BUILD_ABI="${CMAKE_MATCH_1}")
        endif()
    endif()
endif()

# Links, so that an edit to the Python needs no build.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/icm icm/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(MAKE_DIRECTORY ${ICM_BUILD_PACKAGE})
file(GLOB linked ${ICM_BUILD_PACKAGE}/*)
foreach(link IN LISTS linked)
    if(NOT EXISTS ${link})
        file(REMOVE ${link})
    endif()
endforeach()
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/icm/${entry} ${ICM_BUILD_PACKAGE}/${entry} SYMBOLIC)
endforeach()

# GNU Radio's own __init__.py would put a copy that is installed beside it before this one.
file(CONFIGURE OUTPUT ${ICM_BUILD_PACKAGE}/../__init__.py
     CONTENT "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")

# A script, since a link would lose a virtual environment.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/bin/python3
     CONTENT "#!/bin/sh\nexec '${Python_EXECUTABLE}' \"$@\"\n" @ONLY)
file(CHMOD ${PROJECT_BINARY_DIR}/bin/python3
     PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
