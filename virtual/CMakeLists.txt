# SPDX-License-Identifier: GPL-3.0-or-later

add_library(icm-virtual-kernels OBJECT kernels.cc)
target_link_libraries(icm-virtual-kernels PUBLIC hwy::hwy)
target_include_directories(icm-virtual-kernels PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
# The kernels need to know a vector's length, which rules out SVE and RVV; NEON serves there.
target_compile_definitions(icm-virtual-kernels PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# Each in a folder of its own, since a driver loads every file in the folder it is given.
function(icm_virtual_radio target source folder library)
    add_library(${target} MODULE ${source})
    target_link_libraries(${target} PRIVATE icm-virtual-kernels ${library})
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
