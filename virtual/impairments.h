// SPDX-License-Identifier: GPL-3.0-or-later
// Named sets of what a pair of radios, and the air between them, do to a signal.
#pragma once

#include <cmath>
#include <map>
#include <string>

namespace icm_virtual
{

struct impairments {
    double crystal_ppm = 0;         ///< by which the sender's clock and carrier are the faster
    double phase_noise_degrees = 0; ///< RMS, of both oscillators together
    double loop_hz = 100e3;         ///< within which the phase noise is flat
    double image_db = -HUGE_VAL;    ///< of each end's IQ imbalance
    double leakage_db = -HUGE_VAL;  ///< of each end's oscillator, against a burst
    double notch_hz = 0;            ///< the corner of the receiver's DC removal
    int bits = 16;                  ///< of the receiver's converter, at most
    bool has_neighbours = false;    ///< Bluetooth and Wi-Fi
    double speed_km_h = 0;
    double delay_spread_seconds = 0;
};

inline std::map<std::string, impairments> known_impairments()
{
    const impairments b210{4, 0.5, 100e3, -45, -45, 0, 12};
    const impairments cheap{30, 1.5, 100e3, -30, -30, 100, 8};
    impairments busy = b210, car = b210;
    busy.has_neighbours = true;
    car.speed_km_h = 100;
    car.delay_spread_seconds = 100e-9;
    return {{"none", {}}, {"b210", b210}, {"cheap", cheap}, {"busy", busy}, {"car", car}};
}

} // namespace icm_virtual
