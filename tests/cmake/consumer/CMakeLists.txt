# SPDX-License-Identifier: GPL-3.0-or-later
# Another project that links to an installed gr-icm.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)

find_package(gnuradio-icm 1.0 REQUIRED)
add_executable(consumer consumer.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-icm)
