// SPDX-License-Identifier: GPL-3.0-or-later
// Each check compares a kernel with the same answer worked out plainly, in double precision.
#pragma once

#include <gnuradio/icm/sample.h>

#include <random>
#include <string>
#include <vector>

namespace gr::icm::neon
{

using exact = std::complex<double>;

/// Counts one comparison, and reports it if the two differ by more than `tolerance`.
void expect_near(const std::string& what, exact found, exact wanted, double tolerance);

std::mt19937& seeded();
std::vector<float> normals(size_t count, float deviation);
std::vector<sample> gaussians(size_t count, float variance);
std::vector<uint8_t> coin_flips(size_t count);

void check_detectors();
void check_decoders();
void check_random_numbers();
void check_signal_steps();

} // namespace gr::icm::neon
