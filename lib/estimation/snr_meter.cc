// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/snr_meter.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// Of the noise: a spur or leakage that moves the SNR by 0.13 dB.
constexpr double notable_fraction = 0.03;
// Other errors on a spur's carrier pass this in 2% of frames.
constexpr double spur_threshold = 4;
// Two measures of the noise that differ by 2 dB are not of the same noise: 5 sigma for a training.
constexpr double disagreement = 1.6;
// A payload's errors over the training's. White noise passes this in one frame of some hundreds.
constexpr double image_excess = 1.3;
// Errors hold spurs and leakage twice: in y, and through h.
constexpr double error_per_spur = 2 * disagreement;

// Carrier k is off by k times the clock's offset, and e carriers leak (pi e)^2 / 3 of the power.
double clock_leakage(const carrier_map& map)
{
    double squares = 0;
    for (const int carrier : map.carriers)
        squares += carrier * carrier;
    return std::pow(M_PI / map.slope_of(map.symbol_len()), 2) * squares / map.used / 3;
}

double pilot_excess(const carrier_map& map)
{
    double excess = 0;
    for (const auto& row : map.pilot_symbols)
        for (const sample value : row)
            excess += (std::norm(value) - 1) / double(map.pilot_symbols.size() * map.used);
    return excess;
}

noise_estimate pooled(noise_estimate a, noise_estimate b)
{
    return {(a.power * a.cells + b.power * b.cells) / (a.cells + b.cells), a.cells + b.cells};
}

} // namespace

snr_meter::snr_meter(const carrier_map& map, const sent_frame& sent)
    : d_map(map), d_sent(sent), d_row(map.row_len), d_clock_leakage(clock_leakage(map)),
      d_pilot_excess(pilot_excess(map))
{
}

// By the mean of the errors, turned back at the spur's rate, on the carrier where it is strongest.
bool snr_meter::shows_spur(antenna_reading& antenna, double frequency, double decision_error)
{
    antenna.symbols.choose_tone(frequency);
    antenna.symbols.read_tone(0, 0, 1, d_row.data());
    const auto by_power = [](sample a, sample b) { return std::norm(a) < std::norm(b); };
    const auto i = std::max_element(d_row.begin(), d_row.end(), by_power) - d_row.begin();
    const float peak = std::norm(d_row[i]);
    const float mean_power = d_kernels.energy(d_row.data(), d_map.row_len) / float(d_map.used);

    sample sum = 0;
    float energy = 0;
    for (size_t symbol = 0; symbol < d_sent.symbols; ++symbol) {
        const expected_row e = antenna.channel.expected(symbol);
        const sample error = antenna.channel.received[symbol][i] - e.h[i] * e.x[i] -
                             (e.other_h ? e.other_h[i] * e.other_x[i] : 0);
        antenna.symbols.read_tone(symbol, antenna.slips[symbol], 1, d_row.data());
        sum += error * std::conj(d_row[i]);
        energy += std::norm(error) * peak;
    }
    const auto count = double(d_sent.symbols);
    const double power = std::norm(sum) * mean_power / std::pow(count * peak, 2);
    return power > notable_fraction * decision_error &&
           std::norm(sum) > std::min(spur_threshold, count / 4) * energy;
}

bool snr_meter::shows_spurs(antenna_reading& antenna, double decision_error)
{
    if (!antenna.channel.noise().has_steady_carrier())
        return false;
    const std::vector<spur>& known = antenna.symbols.known_spurs();
    return shows_spur(antenna, 0, decision_error) ||
           std::any_of(known.begin(), known.end(), [&](const spur& tone) {
               return tone.frequency() != 0 &&
                      shows_spur(antenna, tone.frequency(), decision_error);
           });
}

// Wrong decisions hide much of a burst. The pilots hide none, but they speak for the other carriers
// only if it is wideband.
std::optional<double> snr_meter::noise_with_burst(const channel_estimator& channel) const
{
    const noise_map& levels = channel.noise();
    if (d_sent.is_certain)
        return std::nullopt;
    const double share = double(d_sent.first_payload) / double(d_sent.symbols);
    const double noise = share * levels.floor() + (1 - share) * channel.payload_noise().power;
    if (noise > disagreement * levels.floor() && !levels.noisiest_place())
        return noise;
    return std::nullopt;
}

residual_powers snr_meter::measure_noise(antenna_reading& antenna, double decision_error)
{
    const channel_estimator& channel = antenna.channel;
    const noise_map& levels = channel.noise();
    const bool is_certain = d_sent.is_certain;
    const bool has_spurs = shows_spurs(antenna, decision_error);
    const bool is_fading = channel.shows_selective_fading();
    // Otherwise the payload's errors may be those of a channel that was lost.
    const bool is_followed = d_map.pilot_places.size() > 1 && !is_fading;
    // The error of h that a clipped training leaves passes for interference, or for fading.
    const bool may_be_clipped = is_certain && d_sent.training_power() > 1;

    const noise_estimate training = channel.training_noise();
    const noise_estimate payload = channel.payload_noise();
    const double leakage =
        d_clock_leakage * std::pow(channel.drift().slope_per_symbol(), 2) * channel.trained_power();
    const bool is_leaky = leakage > notable_fraction * training.power;
    // A payload's leakage is known well enough to subtract, if it is less than the noise.
    const bool is_leakage_known = !is_leaky || (is_certain && 2 * leakage < payload.power);
    // One pilot cannot tell a symbol's gain from its slope, which leaves errors that look white.
    const bool has_gain_errors = training.power > disagreement * payload.power ||
                                 d_map.pilot_places.size() == 1 || is_fading;
    // An IQ image is alike in both symbols of the preamble, so it passes into h, and from there
    // into the payload's errors a second time.
    const bool may_have_image =
        is_certain && payload.power > image_excess * training.power && !levels.noisiest_place();
    const bool needs_fit =
        may_have_image || (levels.is_white() ? is_certain && has_gain_errors
                                             : has_spurs || may_be_clipped || !is_followed);
    if (is_leakage_known && !needs_fit) {
        noise_estimate noise = levels.is_white() ? pooled(training, payload)
                                                 : noise_estimate{decision_error, training.cells};
        if (const auto with_burst = noise_with_burst(channel))
            noise.power = std::max(*with_burst, decision_error);
        noise.power -= is_leaky ? leakage : 0;
        return {noise, 0, leakage};
    }

    // Where the echoes change, one gain for a carrier holds only as long as the training.
    const bool has_payload = may_be_clipped || (is_certain && !is_fading);
    const size_t end = has_payload ? d_sent.symbols : d_sent.first_payload;
    residual_powers found = d_fit.fit(antenna, end, has_spurs, is_leaky);
    double& noise = found.noise.power;
    if (is_fading && may_be_clipped)
        noise = std::min(noise, training.power);
    // Interference may have missed the training.
    const double seen = decision_error - error_per_spur * (found.spurs + found.leakage);
    if (!is_certain && is_followed && seen > disagreement * noise)
        noise = seen;
    return found;
}

double snr_meter::measure_signal(const antenna_reading& antenna, const residual_powers& found,
                                 double decision_error) const
{
    const channel_estimator& channel = antenna.channel;
    const auto symbols = double(d_sent.symbols);
    const auto training = double(d_sent.first_payload);
    const double pilot_factor = 1 + d_pilot_excess * (1 - training / symbols);
    const double trained = pilot_factor * channel.trained_power();

    // An interferer may hold most of the power received, but the fit of h gives it little weight.
    const double others = found.noise.power + found.spurs;
    const bool is_interfered =
        std::max(others, decision_error) > disagreement * channel.noise().floor();
    if (is_interfered && d_sent.is_certain)
        return pilot_factor * channel.power();
    // Wrong decisions also hide what is left of a tone that was fitted to the training alone.
    if (is_interfered || (!d_sent.is_certain && has_tone(antenna.symbols.known_spurs())))
        return trained;

    const double energy = d_kernels.energy(channel.received[0], d_sent.symbols * d_map.row_len);
    const double received = (energy / d_map.used - others * symbols) /
                            (symbols + (d_sent.training_power() - 1) * training);
    // At low SNR the noise's own error counts, so the two are weighed by their variances.
    const double received_variance = std::pow(found.noise.power, 2) / found.noise.cells;
    const double trained_variance =
        2 * trained * found.noise.power / (d_sent.training_power() * training * d_map.used);
    const double weight = received_variance / (received_variance + trained_variance);
    return received > 0 && weight > 0 ? received + weight * (trained - received) : trained;
}

carrier_powers snr_meter::measure(antenna_reading& antenna, double decision_error)
{
    const residual_powers found = measure_noise(antenna, decision_error);
    return {measure_signal(antenna, found, decision_error),
            found.noise.power / antenna.symbols.noise_gain()};
}

} // namespace gr::icm
