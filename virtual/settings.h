// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's device arguments (docs/virtual-radio.md).
#pragma once

#include "arguments.h"
#include "impairments.h"
#include "profile.h"

#include <unistd.h>

#include <array>
#include <complex>

namespace icm_virtual
{

template <typename Value>
using by_port = std::array<Value, max_ports>;

inline float amplitude(double decibels)
{
    return float(std::pow(10, decibels / 20));
}

struct settings {
    settings(const arguments& given, host_api api)
    {
        argument_reader read(given);
        read_device(read, api);
        read_cable(read);
        read_channel(read);
        read_faults(read);
        read.warn_of_the_rest();
    }

    profile model;
    double fixed_clock = 0; ///< of a radio whose clock would otherwise follow its rate
    std::string cable, file, log, uri;
    size_t file_channels = 1;
    bool loops = false, realtime = true;

    impairments air;
    by_port<by_port<std::complex<float>>> paths; ///< by receiving port, then by sending port
    by_port<double> noise_db{};
    double loss_db = NAN, offset_hz = 0, echo = 0, saturation_db = NAN;
    uint64_t seed = 1;

    bool is_in_use = false;
    double lo_lock_seconds = 0, reference_lock_seconds = 0;
    uint64_t overflow_every = 0, underrun_every = 0, sequence_error_every = 0, unplug_after = 0;

private:
    void read_device(argument_reader& read, host_api api)
    {
        model = read.choice("profile", "ideal", known_profiles());
        if (model.api != host_api::either && model.api != api)
            throw std::invalid_argument("the " + model.title + " profile needs " +
                                        (api == host_api::uhd ? "driver=" : "type=") + device_name);
        if (model.clock_kind == clocking::follows_rate)
            fixed_clock = read.number("master_clock_rate", 0, 220e3, model.clock);
        if (api == host_api::uhd)
            read_frames(read);
        if (model.has_uri)
            uri = read.text("uri", "");
        log = read.text("log", "");
    }

    /// UHD takes these for every radio, and over a network they add no depth.
    void read_frames(argument_reader& read)
    {
        const auto sending = size_t(read.number("num_send_frames", 16, 1, 1e6));
        const auto receiving = size_t(read.number("num_recv_frames", 16, 1, 1e6));
        if (model.frame_samples == 0)
            return;
        model.held_samples = sending * model.frame_samples;
        model.kept_samples = receiving * model.frame_samples;
    }

    void read_cable(argument_reader& read)
    {
        cable = read.text("cable", "/tmp/icm-virtual-cable-" + std::to_string(getuid()));
        file = read.text("file", "");
        file_channels = size_t(read.number("file_channels", 1, 1, max_ports));
        loops = read.flag("loop", false);
        realtime = read.flag("realtime", true);
    }

    void read_channel(argument_reader& read)
    {
        air = read.choice("impairments", "none", known_impairments());
        air.crystal_ppm = read.number("ppm", air.crystal_ppm, -1000, 1000);
        const double usual_noise_db = read.number("noise", -50, -200, 20);
        for (size_t to = 0; to < max_ports; ++to) {
            // UHD's own drivers complain of a key with a digit inside it.
            const std::string receiver(1, "ab"[to]);
            noise_db[to] = read.number("noise_" + receiver, usual_noise_db, -200, 20);
            for (size_t from = 0; from < max_ports; ++from) {
                const std::string path = "ab"[from] + ("_to_" + receiver);
                const double degrees = read.number(path + "_phase", 0, -360, 360);
                paths[to][from] = std::polar(amplitude(read.number(path, 0, -300, 40)),
                                             float(degrees * M_PI / 180));
            }
        }
        loss_db = read.number("loss", NAN, -100, 300);
        offset_hz = read.number("offset", 0, -1e8, 1e8);
        echo = read.number("echo", 0, -1, 1);
        saturation_db = read.number("saturation", NAN, -100, 200);
        seed = read.count("seed", 1);
    }

    void read_faults(argument_reader& read)
    {
        is_in_use = read.flag("in_use", false);
        lo_lock_seconds = read.flag("locks", true) ? 0 : INFINITY;
        reference_lock_seconds = lo_lock_seconds + read.number("lock_after", 0, 0, 1e6);
        overflow_every = read.count("overflow_every");
        underrun_every = read.count("underrun_every");
        sequence_error_every = read.count("sequence_error_every");
        unplug_after = read.count("unplug_after", UINT64_MAX / 2);
    }
};

} // namespace icm_virtual
