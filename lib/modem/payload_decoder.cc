// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/payload_decoder.h"

#include "frame/packet_codec.h"
#include "frame/versions.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// Passes of an uncoded frame. In white noise, a third hardly ever differs from the second.
constexpr int white_passes = 2;
constexpr int interfered_passes = 5;
// For the tracker, in the order of trial: memories of some 10, 4 and 1.5 symbols.
constexpr std::array tracking_indices{1e-4, 4e-3, 0.2};
// A tracked pass, and a fit of the tracker, each cost about this many plain ones.
constexpr int tracking_effort = 3;
// Errors 30 dB under the signal do no harm to a coded frame, however they are spread.
constexpr float harmless_error = 1e-3F;

// The channel estimate gains most from these passes' beliefs, and until then nothing has stalled.
constexpr int early_passes = 4;

bool is_refined_before(int pass)
{
    return pass <= early_passes || pass % 3 == 0;
}

} // namespace

bool payload_decoder::is_white() const
{
    return std::all_of(d_frame.antennas.begin(), d_frame.antennas.end(),
                       [](const auto& one) { return one.channel.noise().is_white(); });
}

bool payload_decoder::is_noise_worth_weighing() const
{
    return std::any_of(d_frame.antennas.begin(), d_frame.antennas.end(), [&](const auto& one) {
        const noise_map& noise = one.channel.noise();
        return !noise.is_white() && noise.mean_error(0, d_size.end_symbol) > harmless_error;
    });
}

void payload_decoder::gather()
{
    d_frame.combined.combine(d_size.first_symbol, d_size.end_symbol);
    d_decisions.gather(0, d_size.blocks);
}

void payload_decoder::measure_noise()
{
    d_decisions.publish(0, d_size.blocks, d_size.first_symbol, d_size.end_symbol);
    for (frame_reader::antenna& one : d_frame.antennas)
        one.channel.measure_noise();
}

// After measure_noise(), so that bad cells do not spoil the channel. A new channel changes the
// errors, and so the levels of any noise that is not white.
void payload_decoder::refine()
{
    for (frame_reader::antenna& one : d_frame.antennas) {
        one.channel.refine();
        if (!one.channel.noise().is_white())
            one.channel.measure_noise();
    }
}

void payload_decoder::decide_afresh()
{
    gather();
    d_decisions.decide(0, d_size.blocks);
}

void payload_decoder::decide_by_tracking(double tracking_index)
{
    const size_t step = d_frame.sent.port_count;
    const size_t carriers = d_map.data_places.size();
    const size_t block_size = d_mode->modulation().block_size();
    for (frame_reader::antenna& one : d_frame.antennas)
        one.channel.start_tracking(tracking_index);
    size_t decided = 0;
    size_t observed = d_size.first_symbol;
    for (size_t end = observed + step; end <= d_size.end_symbol; end += step) {
        for (frame_reader::antenna& one : d_frame.antennas)
            for (size_t symbol = end - step; symbol < end; ++symbol)
                one.channel.predict(symbol);
        d_frame.combined.combine(end - step, end);

        // A block may run over into the next symbol, which then holds this one back.
        const size_t complete = (end - d_size.first_symbol) * carriers / block_size;
        const size_t whole = d_size.first_symbol + complete * block_size / carriers / step * step;
        d_decisions.gather(decided, complete);
        d_decisions.decide(decided, complete);
        d_decisions.publish(decided, complete, observed, whole);
        d_decisions.publish_doubt(decided, complete);
        decided = complete;
        for (; observed < whole; ++observed)
            for (frame_reader::antenna& one : d_frame.antennas)
                one.channel.observe(observed);
    }
}

void payload_decoder::check()
{
    ++d_outcome.passes;
    d_outcome.is_right =
        unpack_message(d_header, d_mode->hard ? d_decisions.bits() : d_message.data(), d_packet);
}

// Decoding costs more than demapping again, so a coded frame's noise is weighed first. One that
// gets no other pass has its channel fitted first too.
void payload_decoder::end_first_pass()
{
    measure_noise();
    if (d_mode->decoder) {
        if (d_is_only_pass || is_noise_worth_weighing()) {
            d_decisions.publish_doubt(0, d_size.blocks);
            refine();
            decide_afresh();
        }
        d_mode->decoder->decode(d_is_only_pass, d_message.data());
    }
    check();
}

void payload_decoder::improve_uncoded(int most_passes)
{
    for (int pass = 1; !d_outcome.is_right && pass < (is_white() ? white_passes : most_passes);
         ++pass) {
        refine();
        decide_afresh();
        measure_noise();
        check();
        d_outcome.effort += int(d_outcome.passes > white_passes);
    }
}

void payload_decoder::improve_coded(int most_passes)
{
    iterative_decoder& decoder = *d_mode->decoder;
    for (int pass = 2; !d_outcome.is_right && pass <= most_passes; ++pass) {
        const bool was_white = is_white();
        if (pass > early_passes && decoder.has_stalled())
            return;
        if (is_refined_before(pass)) {
            d_decisions.decide_by_beliefs();
            measure_noise();
            refine();
            gather();
        }
        // Priors from LLRs that took a bad cell for a good one are sure of the wrong thing.
        if (was_white && !is_white() && pass == 2) {
            decoder.reset(d_size.message_bits, d_size.blocks);
            d_decisions.decide(0, d_size.blocks);
            decoder.decode(false, d_message.data());
        } else {
            decoder.iterate(d_decisions.y(), d_decisions.h(), d_frame.combined.noise(),
                            d_message.data());
        }
        check();
        ++d_outcome.effort;
    }
}

void payload_decoder::improve(int most_passes)
{
    if (d_mode->hard)
        improve_uncoded(most_passes);
    else
        improve_coded(most_passes);
}

payload_decoder::outcome payload_decoder::decode(const frame_header& header, receiving_mode& in,
                                                 int iterations, bool may_recover,
                                                 std::vector<uint8_t>& packet)
{
    d_header = header;
    d_mode = &in;
    d_size = size_payload(d_map, in.modulation(), in.code, header.length, names_alamouti(header));
    d_is_only_pass = iterations == 1;
    d_outcome = {};
    d_frame.read_payload(d_size, names_alamouti(header),
                         training_gain(in.description, header.version));
    d_decisions.reset(in, d_size);
    d_message.resize(d_size.message_bits);
    const auto start = [&] {
        if (in.decoder)
            in.decoder->reset(d_size.message_bits, d_size.blocks);
    };
    const bool has_pilots = !d_map.pilot_places.empty();
    const bool is_fading =
        std::all_of(d_frame.antennas.begin(), d_frame.antennas.end(),
                    [](const auto& one) { return one.channel.shows_selective_fading(); });

    // With nothing else to follow the channel by, or no second chance, the tracker goes first.
    const bool tracks_first = !has_pilots || (is_fading && in.decoder && d_is_only_pass);
    start();
    if (tracks_first)
        decide_by_tracking(tracking_indices[has_pilots ? 1 : 0]);
    else
        decide_afresh();
    end_first_pass();
    // The trackers may need the greater part of a coded frame's passes.
    const int coded_passes = is_fading ? (iterations + 3) / 4 : iterations;
    improve(in.hard ? (may_recover && !is_fading ? interfered_passes : white_passes)
                    : (may_recover ? coded_passes : 1));
    packet = d_packet;

    for (size_t trial = has_pilots ? 0 : 1; trial < tracking_indices.size(); ++trial) {
        const int passes_left = in.hard ? white_passes : iterations - d_outcome.passes;
        if (d_outcome.is_right || !is_fading || !may_recover || passes_left < 1)
            break;
        const int passes_before = d_outcome.passes;
        start();
        decide_by_tracking(tracking_indices[trial]);
        end_first_pass();
        improve(in.hard ? white_passes : passes_left / int(tracking_indices.size() - trial));
        d_outcome.effort += tracking_effort * (d_outcome.passes - passes_before);
    }
    if (d_outcome.is_right)
        packet = d_packet;
    return d_outcome;
}

} // namespace gr::icm
