# SPDX-License-Identifier: GPL-3.0-or-later

add_library(icm-virtual-kernels OBJECT EXCLUDE_FROM_ALL kernels.cc)
target_link_libraries(icm-virtual-kernels PUBLIC hwy::hwy)
target_include_directories(icm-virtual-kernels PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
# The kernels need to know a vector's length, which rules out SVE and RVV; NEON serves there.
target_compile_definitions(icm-virtual-kernels PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

find_package(PkgConfig)

# Each in a folder of its own, since a driver loads every file in the folder it is given.
function(icm_virtual_radio target source folder switch library package)
    set(output ${ICM_BUILD_PACKAGE}/virtual/${folder})
    if(${switch} AND PkgConfig_FOUND)
        pkg_check_modules(${library} IMPORTED_TARGET ${package})
    endif()
    if(NOT TARGET PkgConfig::${library})
        message(STATUS "Leaving out ${target}, which needs ${switch}=ON, pkg-config and ${package}")
        # The driver would still load the one from an earlier build.
        file(REMOVE_RECURSE ${output})
        return()
    endif()
    add_library(${target} MODULE ${source})
    target_link_libraries(${target} PRIVATE icm-virtual-kernels PkgConfig::${library})
    target_compile_options(${target} PRIVATE -fno-trapping-math
                           $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
    set_target_properties(${target} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${output})
endfunction()

icm_virtual_radio(icm-virtual-usrp usrp.cc uhd ICM_VIRTUAL_USRP ICM_UHD uhd>=4.0)
icm_virtual_radio(icm-virtual-soapy soapy.cc soapy ICM_VIRTUAL_SOAPY ICM_SOAPY SoapySDR>=0.8)
