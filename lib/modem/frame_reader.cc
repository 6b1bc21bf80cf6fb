// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_reader.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// In radians: the standard deviation of the phase step per symbol that the preamble leaves. Above
// this no header can be read.
constexpr float max_phase_deviation = 0.3F;
// In heavy noise the steps this many standard deviations to either side get a try too.
constexpr float neighbouring_deviations = 1.5F;
// In samples: echoes this near to filling the prefix make the window worth a search, this far.
constexpr int prefix_margin = 6;
constexpr int window_reach = 3;
// The clock is fitted again after this many symbols, and then after three times as many each time.
constexpr size_t first_clock_run = 8;
// Of the noise: leakage between carriers that is worth reading the payload again for.
constexpr double most_leakage = 0.1;
// Over the training's errors.
constexpr float most_trustworthy_error = 4;
// Over the noise floor: 2 dB.
constexpr double least_interference = 1.6;

// The header's symbols come 1.5 and 2.5 after the preamble's middle.
std::array<float, header_symbols> angles_of(float phase_step)
{
    return {1.5F * phase_step, 2.5F * phase_step};
}

double decibels(double power)
{
    return 10 * std::log10(1e-30 + power);
}

} // namespace

frame_reader::frame_reader(const carrier_map& map, size_t antenna_count)
    : inputs(antenna_count), sent(map), combined(map, sent), d_map(map), d_header_codec(map),
      d_matched(map.row_len, header_symbols), d_turned(map.row_len, header_symbols)
{
    for (corrected_input& input : inputs)
        combined.add_antenna(antennas.emplace_back(map, input, sent).channel);
}

void frame_reader::open(const std::vector<sample_history>& histories)
{
    for (size_t i = 0; i < inputs.size(); ++i)
        inputs[i].open(histories[i]);
}

void frame_reader::correct(const hypothesis& guess)
{
    for (size_t i = 0; i < inputs.size(); ++i)
        inputs[i].corrections = guess.corrections[i];
}

preamble_verdict frame_reader::examine(int64_t peak, const hypothesis& guess)
{
    correct(guess);
    return d_preamble.examine(peak);
}

bool frame_reader::synchronise(int64_t peak, hypothesis corrected, hypothesis& guess)
{
    corrected.preamble = examine(peak, corrected);
    if (!corrected.preamble.sync) {
        correct(guess);
        return false;
    }
    guess = std::move(corrected);
    guess.restart_methods();
    return true;
}

bool frame_reader::flip_impulse_repair(hypothesis& guess) const
{
    if (std::none_of(antennas.begin(), antennas.end(),
                     [](const antenna& one) { return one.symbols.has_impulse(); }))
        return false;
    guess.flips_impulse_repair = !guess.flips_impulse_repair;
    guess.restart_methods();
    return true;
}

void frame_reader::read_symbols(antenna& one, size_t first, size_t end)
{
    one.channel.received.extend(end);
    one.slips.resize(end);
    const double samples_per_slope = -1 / d_map.slope_of(1);
    for (size_t symbol = first; symbol < end; ++symbol) {
        one.slips[symbol] =
            symbol < sent.first_payload ? 0 : samples_per_slope * one.channel.drift().slope(symbol);
        one.symbols.read(symbol, one.slips[symbol], one.channel.received[symbol]);
    }
}

void frame_reader::read_training(const hypothesis& guess, bool may_reuse)
{
    correct(guess);
    const frame_sync last = std::exchange(d_sync, guess.preamble.sync.value_or(frame_sync()));
    d_sync.is_tapered = guess.is_tapered.value_or(guess.preamble.narrowband);
    d_sync.repairs_impulses = impulse_repair::is_reliable(d_map) != guess.flips_impulse_repair;
    const bool is_uncorrected = guess.corrections == hypothesis().corrections;
    if (!(may_reuse && d_is_as_read && is_uncorrected && d_sync == last))
        reread_training();
    d_is_as_read = is_uncorrected;
}

void frame_reader::reread_training()
{
    sent.port_count = 1;
    sent.first_payload = sent.symbols = training_symbols;
    for (size_t symbol = 0; symbol < preamble_symbols; ++symbol)
        std::fill_n(sent.ports[0][symbol], d_map.used, 1);
    for (size_t index = 0; index < antennas.size(); ++index) {
        antennas[index].symbols.tune(d_sync, index);
        read_symbols(antennas[index], 0, training_symbols);
        antennas[index].channel.start();
    }
}

const sample* frame_reader::turned_header(header_angles angles)
{
    for (size_t row = 0; row < header_symbols; ++row)
        d_kernels.rotate(d_matched[row], d_map.frequencies.data(), nullptr, {-angles[row]},
                         d_map.row_len, d_turned[row]);
    return d_turned[0];
}

// Returns the standard deviation of the phase step per symbol that the preamble has left.
float frame_reader::match_header(const channel_estimator* only)
{
    for (size_t row = 0; row < header_symbols; ++row)
        combined.match(preamble_symbols + row, d_matched[row], only);
    float snr = 0;
    for (const antenna& one : antennas)
        if (!only || only == &one.channel)
            snr += one.channel.power() / one.channel.noise().floor();
    return 1 / std::sqrt(snr * float(d_map.used));
}

// The fourth power of QPSK shows its phase, but for quarter turns (Viterbi and Viterbi, IEEE Trans.
// Inf. Theory 29(4), 1983).
frame_reader::header_angles frame_reader::fourth_power_angles() const
{
    header_angles angles{};
    for (size_t row = 0; row < header_symbols; ++row) {
        std::complex<double> sum = 0;
        for (int i = 0; i < d_map.used; ++i) {
            const auto square = std::pow(std::complex<double>(d_matched[row][i]), 2);
            sum -= square * square / (std::norm(square) + 1e-30);
        }
        angles[row] = float(std::arg(sum) / 4);
    }
    const float foreseen = 2 * angles[0];
    angles[1] = foreseen + std::remainder(angles[1] - foreseen, float(M_PI_2));
    return angles;
}

std::optional<frame_header> frame_reader::read_header(header_method method,
                                                      const mode_directory& modes)
{
    const float deviation = match_header(nullptr);
    const float step = neighbouring_deviations * std::fmin(deviation, max_phase_deviation);
    const auto is_known = [&](const frame_header& found) { return !modes.find(found).empty(); };
    std::optional<frame_header> header;
    switch (method) {
    case header_method::plain:
        return d_header_codec.decode(d_matched[0]);
    case header_method::early_phase:
        return d_header_codec.decode(turned_header(angles_of(step)));
    case header_method::late_phase:
        return d_header_codec.decode(turned_header(angles_of(-step)));
    case header_method::settling:
        return d_header_codec.decode(turned_header(fourth_power_angles()));
    case header_method::each_antenna:
        for (auto one = antennas.begin(); !header && one < antennas.end(); ++one) {
            match_header(&one->channel);
            header = d_header_codec.decode(d_matched[0]);
        }
        break;
    case header_method::list:
        for (const float offset : {0.F, step, -step})
            if ((header = d_header_codec.search(turned_header(angles_of(offset)), is_known)))
                break;
    }
    return header;
}

void frame_reader::lay_training(const frame_header& header, float training_gain)
{
    d_is_as_read = false;
    d_header_codec.encode(header, sent.ports[0][preamble_symbols]);
    for (sample* value = sent.ports[0][0]; value < sent.ports[0][training_symbols]; ++value)
        *value *= training_gain;
}

void frame_reader::train(const frame_header& header)
{
    lay_training(header, 1);
    for (antenna& one : antennas)
        one.channel.train(1);
}

// When echoes fill the prefix a sample either way matters, and the training's errors show which.
void frame_reader::settle_window(const frame_header& header)
{
    const int guess = d_sync.window;
    std::pair<float, int> best{INFINITY, guess};
    for (int window = guess - window_reach; window <= guess + window_reach; ++window) {
        d_sync.window = window;
        reread_training();
        train(header);
        best = std::min(best, {training_error(), window});
    }
    d_sync.window = best.second;
    reread_training();
}

bool frame_reader::shows_fading() const
{
    return std::any_of(antennas.begin(), antennas.end(),
                       [](const antenna& one) { return one.channel.shows_selective_fading(); });
}

bool frame_reader::can_interpolate() const
{
    return shows_fading() &&
           d_sync.spread * d_map.used <= d_map.fft_len * int(d_map.pilot_places.size());
}

// An offset of e carriers leaks (pi e)^2 / 3 of the power (Pollet et al., IEEE Trans. Commun.
// 43(2), 1995). The preamble misjudges it if the carrier was still settling.
void frame_reader::trim_frequency(size_t index)
{
    antenna& one = antennas[index];
    const double offset = one.channel.drift().turn_per_symbol() / d_map.symbol_len();
    const double leakage = std::pow(offset * d_map.fft_len / 2, 2) / 3;
    if (leakage * one.channel.power() > most_leakage * one.channel.noise().floor()) {
        one.symbols.trim_frequency(offset);
        read_symbols(one, sent.first_payload, sent.symbols);
    }
}

void frame_reader::read_payload(const frame_header& header, const payload_size& size,
                                float training_gain)
{
    if (d_sync.spread > std::max(1, d_map.cp_len - prefix_margin))
        settle_window(header);
    const bool is_alamouti = names_alamouti(header);
    sent.port_count = is_alamouti ? 2 : 1;
    sent.first_payload = size.first_symbol;
    sent.symbols = size.end_symbol;
    sent.is_in_doubt = false;
    for (size_t port = 0; port < sent.port_count; ++port)
        sent.ports[port].extend(sent.symbols);
    lay_training(header, training_gain);
    if (is_alamouti)
        lay_port_b_training(sent.ports[0], sent.ports[1]);
    lay_pilots(d_map, size, size.first_symbol, size.end_symbol, sent.ports[0]);
    if (is_alamouti)
        alamouti_encode(d_map, sent.first_payload, sent.symbols, sent.ports[0], sent.ports[1]);

    for (size_t index = 0; index < antennas.size(); ++index) {
        antenna& one = antennas[index];
        read_symbols(one, training_symbols, sent.first_payload);
        one.channel.train(training_gain);
        for (size_t first = sent.first_payload, run = first_clock_run; first < sent.symbols;
             first += run, run *= 3) {
            const size_t end = std::min(sent.symbols, first + run);
            read_symbols(one, first, end);
            one.channel.observe_pilots(first, end);
        }
        one.channel.follow_pilots();
        if (antennas.size() > 1)
            one.channel.weigh_by_pilots();
        trim_frequency(index);
    }
}

float frame_reader::training_error() const
{
    float product = 1;
    for (const antenna& one : antennas)
        product *= one.channel.noise().mean_error(0, training_symbols) + 1e-12F;
    return product;
}

bool frame_reader::needs_taper() const
{
    constexpr float strong_interference = 16; // 12 dB over the floor
    return std::any_of(antennas.begin(), antennas.end(), [&](const antenna& one) {
        const noise_map& noise = one.channel.noise();
        return noise.noisiest_place() &&
               noise.mean_error(0, sent.symbols) > strong_interference * noise.floor();
    });
}

size_t frame_reader::trustworthy_symbols(size_t index) const
{
    const noise_map& noise = antennas[index].channel.noise();
    const float most = most_trustworthy_error * noise.mean_error(0, training_symbols);
    size_t symbol = training_symbols;
    while (symbol < sent.symbols && noise.mean_error(symbol, symbol + 1) <= most)
        ++symbol;
    return symbol;
}

residue frame_reader::unexplained(size_t index, size_t symbols)
{
    antenna& one = antennas[index];
    residue left;
    sample* const row = d_turned[0];
    for (size_t symbol = 0; symbol < symbols; ++symbol) {
        const expected_row parts = one.channel.expected(symbol);
        for (int i = 0; i < d_map.used; ++i)
            row[i] =
                parts.h[i] * parts.x[i] + (parts.other_h ? parts.other_h[i] * parts.other_x[i] : 0);
        one.symbols.subtract(symbol, one.slips[symbol], row, left);
    }
    return left;
}

// From a carrier's gain in a row to the RMS of the input.
float frame_reader::input_scale(size_t index) const
{
    return std::sqrt(float(d_map.used)) / (float(d_map.fft_len) * d_sync.scales[index]);
}

frame_quality frame_reader::quality(bool is_payload_right) const
{
    frame_quality found;
    const double band_share = double(d_map.used) / d_map.fft_len;
    const auto count = double(antennas.size());
    double snr_sum = 0;
    double level_sum = 0;
    double best_snr = -1;
    for (size_t index = 0; index < antennas.size(); ++index) {
        const channel_estimator& channel = antennas[index].channel;
        const noise_map& map = channel.noise();
        // Wrong decisions lie nearer than what was sent, so their errors only ever raise the floor.
        double noise = map.floor();
        if (sent.symbols > sent.first_payload && (is_payload_right || !map.is_white())) {
            const double error =
                map.mean_error(0, sent.symbols) * noise / (noise + channel.gain_error());
            noise = std::max(error, is_payload_right ? 1e-7 : noise);
        }
        const double power = channel.power();
        const double snr = 1e-10 + power * band_share / noise;
        found.antenna_snrs_db.push_back(decibels(snr));
        snr_sum += snr;
        level_sum += power * std::pow(input_scale(index), 2);
        if (snr <= best_snr)
            continue;
        best_snr = snr;
        const double sign = d_sync.is_mirrored ? -1 : 1;
        const frame_drift& drift = channel.drift();
        found.carrier_offset = sign *
                               (d_sync.frequency + drift.turn_per_symbol() / d_map.symbol_len()) /
                               d_map.slope_of(1);
        found.clock_offset = 1e6 * drift.slope_per_symbol() / d_map.slope_of(d_map.symbol_len());
        found.is_fading = channel.shows_selective_fading();
        found.interference_db.reset();
        found.interferer_offset.reset();
        if (found.is_fading)
            continue;
        if (!map.is_white() && noise > least_interference * map.floor())
            found.interference_db = decibels(noise / map.floor());
        if (const auto place = map.noisiest_place())
            found.interferer_offset = found.carrier_offset + sign * d_map.carriers[*place];
    }
    found.snr_db = decibels(snr_sum / count);
    found.level_db = decibels(level_sum / count);
    found.is_mirrored = d_sync.is_mirrored;
    return found;
}

std::vector<sample> frame_reader::channel() const
{
    std::vector<sample> gains(antennas.size() * d_map.fft_len);
    for (size_t index = 0; index < antennas.size(); ++index)
        for (int i = 0; i < d_map.used; ++i)
            gains[index * d_map.fft_len + d_map.carriers[i] + d_map.fft_len / 2] =
                input_scale(index) * antennas[index].channel.gains(0, preamble_symbols)[i];
    return gains;
}

} // namespace gr::icm
