// SPDX-License-Identifier: GPL-3.0-or-later
// Steady tones under the signal, DC among them.
#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/icm/scheme.h>

#include <array>

namespace gr::icm
{

class spur
{
public:
    /// `frequency` is in radians per sample, and `amplitude` its value at the sample `origin`.
    spur(double frequency, sample amplitude, int64_t origin);

    double frequency() const { return d_frequency; }
    float power() const { return std::norm(d_amplitude); }

    /// Adds `sign` times the tone to `count` samples that start at `position`.
    void add(float sign, int64_t position, size_t count, sample* samples) const;

private:
    double d_frequency;
    sample d_amplitude;
    int64_t d_origin;
    std::array<sample, 64> d_steps;
};

/// What is left of a stretch of input once all that is known of the signal is taken out.
struct residue {
    int64_t position = 0;
    std::vector<sample> samples;                  ///< zero outside the spans
    std::vector<std::pair<size_t, size_t>> spans; ///< (first, count) of those that are known
};

class spur_finder
{
public:
    static constexpr int window_ffts = 16;

    explicit spur_finder(size_t fft_len) : d_window(window_ffts * fft_len) {}

    size_t window() const { return d_window; }

    /// If `spurs` leave a line that stands `threshold` times above the mean of the spectrum, fits
    /// them anew and returns true.
    bool refit(residue left, float threshold, std::vector<spur>& spurs);

private:
    std::optional<double> find_line(const residue& left, float threshold, float least_power,
                                    const std::vector<spur>& keep_clear_of);
    spur fit(const residue& left, double frequency) const;

    size_t d_window;
    std::unique_ptr<gr::fft::fft_complex_fwd> d_fft; ///< planned at first need, as that is slow
    std::vector<float> d_power;
};

} // namespace gr::icm
