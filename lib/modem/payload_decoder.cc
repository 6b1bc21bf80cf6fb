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
// Memories of some 3, 1 and 8 symbols. With no pilots the tracker has even a still channel to
// follow.
constexpr double usual_tracking = 0.015;
constexpr double fast_tracking = 0.5;
constexpr double slow_tracking = 3e-4;
// A pass with the tracker costs about this many plain ones more.
constexpr int tracking_effort = 1;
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

// The frame is then read again, so its passes are better spent on that window.
bool payload_decoder::awaits_taper() const
{
    return !d_outcome.is_right && !d_frame.sync().is_tapered && d_frame.needs_taper();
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
        // The noise map gains from every pass, and the channel hardly from two in a row.
        if (pass % 2 == 1)
            refine();
        decide_afresh();
        d_previous.swap(d_packet);
        measure_noise();
        check();
        d_outcome.effort += int(d_outcome.passes > white_passes);
        if (d_packet == d_previous)
            return;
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

void payload_decoder::decide_first(estimator gains)
{
    if (d_mode->decoder)
        d_mode->decoder->reset(d_size.message_bits, d_size.blocks);
    if (gains == estimator::drift && d_map.pilot_places.empty())
        return decide_by_tracking(slow_tracking);
    if (gains >= estimator::tracking)
        return decide_by_tracking(gains == estimator::tracking ? usual_tracking : fast_tracking);
    if (gains != estimator::drift)
        for (frame_reader::antenna& one : d_frame.antennas)
            one.channel.interpolate_pilots(gains == estimator::interpolation ? usual_tracking
                                                                             : fast_tracking);
    decide_afresh();
}

payload_decoder::outcome payload_decoder::decode(const frame_header& header, receiving_mode& in,
                                                 estimator gains, int iterations, bool may_recover,
                                                 std::vector<uint8_t>& packet)
{
    d_header = header;
    d_mode = &in;
    d_size = size_payload(d_map, in.modulation(), in.code, header.length, names_alamouti(header));
    d_is_only_pass = iterations == 1;
    d_outcome = {false, 0, 0, int64_t(d_size.end_symbol) * d_map.symbol_len()};
    d_frame.read_payload(header, d_size, training_gain(in.description, header.version));
    d_decisions.reset(in, d_size);
    d_message.resize(d_size.message_bits);
    decide_first(gains);
    end_first_pass();

    // Passes are better spent on the hypothesis that will follow, if this one is unlikely to work.
    const bool is_plain = gains == estimator::drift;
    const bool is_unlikely = is_plain && d_frame.shows_fading();
    if (in.hard)
        improve_uncoded(may_recover && !is_unlikely && !(is_plain && awaits_taper())
                            ? interfered_passes
                            : white_passes);
    else if (may_recover)
        improve_coded(is_unlikely ? iterations / 8 : iterations);
    d_outcome.effort += is_plain ? 0 : tracking_effort * d_outcome.passes;
    packet.swap(d_packet);
    return d_outcome;
}

} // namespace gr::icm
