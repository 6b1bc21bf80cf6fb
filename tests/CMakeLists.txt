# SPDX-License-Identifier: GPL-3.0-or-later
find_package(doctest REQUIRED)

function(icm_add_cpp_tests sanitized)
    add_executable(${sanitized}-tests ${ARGN})
    set_target_properties(${sanitized}-tests PROPERTIES UNITY_BUILD ON)
    target_include_directories(${sanitized}-tests PRIVATE support)
    target_link_libraries(${sanitized}-tests PRIVATE ${sanitized}-objects doctest::doctest)
    target_compile_definitions(${sanitized}-tests PRIVATE DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS */test_*.cc)
icm_add_cpp_tests(icm-asan ${sources})
list(FILTER sources INCLUDE REGEX "/test_threads\\.cc$")
icm_add_cpp_tests(icm-tsan ${sources})
