# SPDX-License-Identifier: GPL-3.0-or-later
# The quick flowgraph tests of `make test`. They need only what the build does.

execute_process(COMMAND ${Python_EXECUTABLE} -m site --user-base
                OUTPUT_VARIABLE user_base OUTPUT_STRIP_TRAILING_WHITESPACE)

file(GLOB scripts CONFIGURE_DEPENDS qa_*.py)
foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    # GNU Radio keeps FFT plans and settings in the home folder.
    set(home ${CMAKE_CURRENT_BINARY_DIR}/${name})
    file(MAKE_DIRECTORY ${home})
    set(changes
        HOME=set:${home} XDG_CACHE_HOME=unset: XDG_CONFIG_HOME=unset: XDG_STATE_HOME=unset:
        GR_PREFS_PATH=unset: PYTHONPATH=path_list_prepend:${PROJECT_SOURCE_DIR}/tests
        PYTHONPATH=path_list_prepend:${PROJECT_BINARY_DIR}/python ICM_BUILD_PACKAGE=set:${ICM_BUILD_PACKAGE}
        LD_LIBRARY_PATH=path_list_prepend:$<TARGET_FILE_DIR:gnuradio-icm>)
    # Python would look for the user's own packages in the new home.
    list(APPEND changes PYTHONUSERBASE=set:${user_base})
    add_test(NAME ${name} COMMAND ${Python_EXECUTABLE} -B ${script} WORKING_DIRECTORY ${home})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT_MODIFICATION "${changes}" TIMEOUT 300)
endforeach()
