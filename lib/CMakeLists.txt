# SPDX-License-Identifier: GPL-3.0-or-later

# Objects for the library and for the C++ tests. Each layer compiles as one unit, which reads
# GNU Radio's headers once; a *kernels.cc includes itself for each SIMD target, so it stays apart.
function(icm_add_objects target)
    add_library(${target} OBJECT)
    foreach(layer support codebook detect coding frame sync estimation modem simulation blocks)
        file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cc)
        target_sources(${target} PRIVATE ${sources})
        list(FILTER sources EXCLUDE REGEX "kernels\\.cc$")
        set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${layer})
    endforeach()
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    # The kernels keep vectors in classes, which rules out SVE and RVV; NEON serves there.
    target_compile_definitions(${target} PRIVATE gnuradio_icm_EXPORTS
        "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
    # Without this, every complex product checks for infinities in a library call.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
    # Nothing reads the floating-point flags, and keeping them stops loops with a choice vectorising.
    target_compile_options(${target} PRIVATE -fno-trapping-math -fno-math-errno)
    target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(${target} PUBLIC gnuradio::gnuradio-digital gnuradio::gnuradio-fec
                                           gnuradio::gnuradio-fft hwy::hwy ZLIB::ZLIB)
endfunction()

icm_add_objects(icm-objects)
add_library(gnuradio-icm SHARED)
target_link_libraries(gnuradio-icm PRIVATE $<BUILD_INTERFACE:icm-objects>
                                   PUBLIC gnuradio::gnuradio-digital)
target_include_directories(gnuradio-icm PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-icm PUBLIC cxx_std_17)
# Releases keep source compatibility only, so a C++ program is built again for each.
set_target_properties(gnuradio-icm PROPERTIES SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# A copy of the library under a sanitizer. Preloaded, it stands in under the same bindings.
function(icm_add_sanitized target sanitizers)
    icm_add_objects(${target}-objects)
    target_compile_options(${target}-objects PUBLIC -fsanitize=${sanitizers} -O1 -g1)
    target_link_options(${target}-objects PUBLIC -fsanitize=${sanitizers})
    add_library(${target} SHARED)
    target_link_libraries(${target} PRIVATE ${target}-objects)
endfunction()

if(ICM_TESTS)
    icm_add_sanitized(icm-asan address,undefined)
    target_compile_options(icm-asan-objects PUBLIC -fno-sanitize-recover=all)
    # Marking the scope of every inlined vector triples the kernels' time to compile.
    target_compile_options(icm-asan-objects PRIVATE -fno-sanitize-address-use-after-scope)

    icm_add_sanitized(icm-tsan thread)
endif()
