# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed where. Everything finds the rest by relative paths, so no variable is needed.

if(SKBUILD)
    # A wheel keeps the library inside the package, and pip makes the launchers' first lines.
    set(python_dir gnuradio/icm)
    set(library_dir ${python_dir})
    set(app_dir ${SKBUILD_SCRIPTS_DIR})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    set(app_python python)
    set(app_to_site "")
else()
    execute_process(
        COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/site_folder.py ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE site_dir OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    if(GR_PYTHON_INSTALL_DIR)
        set(site_dir ${GR_PYTHON_INSTALL_DIR})
    endif()
    set(python_dir ${site_dir}/gnuradio/icm)
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(app_dir ${CMAKE_INSTALL_BINDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    set(app_python ${Python_EXECUTABLE})
    file(RELATIVE_PATH app_to_site /${app_dir} /${site_dir})
endif()

file(RELATIVE_PATH package_to_library /${python_dir} /${library_dir})
if(APPLE)
    set(own_folder @loader_path)
else()
    set(own_folder $ORIGIN)
endif()
set_target_properties(_native PROPERTIES INSTALL_RPATH "${own_folder}/${package_to_library}")
install(TARGETS _native LIBRARY DESTINATION ${python_dir})
install(DIRECTORY python/icm/ DESTINATION ${python_dir}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

function(icm_install_plugin target folder)
    cmake_path(APPEND python_dir virtual ${folder} OUTPUT_VARIABLE destination)
    if(TARGET ${target})
        install(TARGETS ${target} LIBRARY DESTINATION ${destination})
        return()
    endif()
    # The driver would still load the one from an earlier install.
    if(NOT IS_ABSOLUTE ${destination})
        set(destination "\${CMAKE_INSTALL_PREFIX}/${destination}")
    endif()
    install(CODE "file(REMOVE_RECURSE \"\$ENV{DESTDIR}${destination}\")")
endfunction()
icm_install_plugin(icm-virtual-usrp uhd)
icm_install_plugin(icm-virtual-soapy soapy)

file(GLOB apps CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/apps apps/icm_*.py)
foreach(app IN LISTS apps)
    string(REGEX REPLACE "icm_(.*)\\.py" "\\1" app_module ${app})
    configure_file(cmake/launcher.py.in launchers/${app} @ONLY)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/launchers/${app} DESTINATION ${app_dir})
endforeach()

install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/icm FILES_MATCHING PATTERN *.grc)
install(DIRECTORY docs/man/ DESTINATION ${data_dir}/man/man1)
install(DIRECTORY docs DESTINATION ${data_dir}/doc/gr-icm PATTERN man EXCLUDE)
install(FILES README.md CONTRIBUTING.md CITATION.cff DESTINATION ${data_dir}/doc/gr-icm)
install(FILES LICENSE DESTINATION ${data_dir}/doc/gr-icm RENAME copyright)

if(SKBUILD)
    install(TARGETS gnuradio-icm LIBRARY DESTINATION ${library_dir} NAMELINK_SKIP)
    return()
endif()

include(CMakePackageConfigHelpers)
set(package_dir ${library_dir}/cmake/gnuradio-icm)
install(TARGETS gnuradio-icm EXPORT gnuradio-icmTargets LIBRARY DESTINATION ${library_dir})
install(EXPORT gnuradio-icmTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
write_basic_package_version_file(gnuradio-icmConfigVersion.cmake COMPATIBILITY SameMajorVersion)
configure_file(cmake/gnuradio-icmConfig.cmake.in gnuradio-icmConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gnuradio-icmConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-icmConfigVersion.cmake DESTINATION ${package_dir})

# CMake writes the manifest after this, and leaves its owner as it is.
install(CODE "if(DEFINED ENV{SUDO_UID})
    file(TOUCH \"${PROJECT_BINARY_DIR}/install_manifest.txt\")
    include(\"${PROJECT_SOURCE_DIR}/cmake/GiveBack.cmake\")
    icm_give_back(\"${PROJECT_BINARY_DIR}\")
endif()")

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
include(cmake/Debian.cmake)
