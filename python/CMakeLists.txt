# SPDX-License-Identifier: GPL-3.0-or-later

file(GLOB sources CONFIGURE_DEPENDS icm/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_link_libraries(_native PRIVATE gnuradio-icm)
target_compile_definitions(_native PRIVATE ICM_VERSION="${PROJECT_VERSION}")
# Nothing here runs per sample, and pybind11 is slow to optimise.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES UNITY_BUILD ON LIBRARY_OUTPUT_DIRECTORY ${ICM_BUILD_PACKAGE})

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

# A script, since a link would lose a virtual environment.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/bin/python3
     CONTENT "#!/bin/sh\nexec '${Python_EXECUTABLE}' \"$@\"\n" @ONLY)
file(CHMOD ${PROJECT_BINARY_DIR}/bin/python3
     PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
