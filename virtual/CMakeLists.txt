# SPDX-License-Identifier: GPL-3.0-or-later

# Each in a folder of its own, since a driver loads every file in the folder it is given.
function(icm_virtual_radio target source folder library)
    add_library(${target} MODULE ${source})
    target_link_libraries(${target} PRIVATE ${library})
    target_compile_options(${target} PRIVATE -fno-trapping-math
                           $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
    set_target_properties(${target} PROPERTIES
                          LIBRARY_OUTPUT_DIRECTORY ${ICM_BUILD_PACKAGE}/virtual/${folder})
endfunction()

find_package(PkgConfig)
if(PkgConfig_FOUND)
    pkg_check_modules(ICM_UHD IMPORTED_TARGET uhd>=4.0)
    pkg_check_modules(ICM_SOAPY IMPORTED_TARGET SoapySDR>=0.8)
endif()
if(ICM_UHD_FOUND)
    icm_virtual_radio(icm-virtual-usrp usrp.cc uhd PkgConfig::ICM_UHD)
endif()
if(ICM_SOAPY_FOUND)
    icm_virtual_radio(icm-virtual-soapy soapy.cc soapy PkgConfig::ICM_SOAPY)
endif()
