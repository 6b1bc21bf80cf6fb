# SPDX-License-Identifier: GPL-3.0-or-later
find_package(doctest REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS */test_*.cc)
add_executable(icm-stage-tests ${sources})
set_target_properties(icm-stage-tests PROPERTIES UNITY_BUILD ON)
target_include_directories(icm-stage-tests PRIVATE support)
target_link_libraries(icm-stage-tests PRIVATE icm-sanitized-objects doctest::doctest)
target_compile_definitions(icm-stage-tests PRIVATE DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN)
