// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_demodulator.h"

#include "codebook/template_set.h"
#include "support/bits.h"

namespace gr::icm
{

receiving_mode::receiving_mode(const carrier_map& map, const mode& given,
                               const std::string& detector)
    : description(given), code(given.code()), places(map, given.modulation()->block_size())
{
    if (given.is_coded())
        decoder = std::make_unique<iterative_decoder>(given);
    else
        hard = hard_detector::make(given.modulation(), detector);
}

frame_demodulator::frame_demodulator(const carrier_map& map, symbol_reader& reader)
    : d_map(map), d_reader(reader), d_tracker(map), d_header_codec(map),
      d_received(size_t{training_symbols} * map.row_len), d_sent(d_received.size()),
      d_drifts(training_symbols)
{
    for (size_t symbol = 0; symbol < preamble_symbols; ++symbol)
        std::fill_n(sent(symbol), map.used, 1);
}

void frame_demodulator::read_training()
{
    for (size_t symbol = 0; symbol < training_symbols; ++symbol)
        d_reader.read(symbol, {}, received(symbol));
    d_tracker.start(received(0));
    d_is_fresh = true;
}

// In heavy noise the preamble leaves the carrier offset in doubt, so its neighbours get a try.
std::optional<frame_header> frame_demodulator::decode_header()
{
    auto header =
        d_header_codec.decode(received(preamble_symbols), d_tracker.channel(), d_tracker.noise());
    const float doubt = std::sqrt(d_tracker.noise() / (d_tracker.power() * float(d_map.used)));
    if (header || !(doubt > 0.04F && doubt < 0.3F))
        return header;
    d_x.resize(size_t{2} * d_map.row_len);
    for (const float turn : {1.5F * doubt, -1.5F * doubt}) {
        for (size_t row = 0; row < 2; ++row)
            d_kernels.rotate(received(preamble_symbols + row), d_map.frequencies.data(), nullptr,
                             turn * (float(row) + 1.5F), 0, d_map.row_len,
                             &d_x[row * d_map.row_len]);
        if ((header = d_header_codec.decode(d_x.data(), d_tracker.channel(), d_tracker.noise())))
            break;
    }
    return header;
}

// When echoes fill the prefix a sample either way matters, and the header shows which is best.
void frame_demodulator::settle_timing(frame_sync sync)
{
    const int64_t guess = sync.start;
    std::pair<float, int64_t> best{std::numeric_limits<float>::infinity(), guess};
    for (sync.start = guess - 3; sync.start <= guess + 3; ++sync.start) {
        d_reader.tune(sync);
        d_is_fresh = false;
        train(1, false);
        best = std::min(best, {d_tracker.noise(), sync.start});
    }
    sync.start = best.second;
    d_reader.tune(sync);
}

std::optional<frame_header> frame_demodulator::read_header(const frame_sync& sync)
{
    d_reader.tune(sync);
    read_training();
    const auto header = decode_header();
    if (header) {
        d_header = *header;
        d_header_codec.encode(d_header, sent(preamble_symbols));
        if (sync.spread > d_map.cp_len - 6 && sync.spread > 1)
            settle_timing(sync);
    }
    return header;
}

void frame_demodulator::train(float training_gain, bool agile)
{
    if (!d_is_fresh)
        read_training();
    d_is_fresh = false;
    d_tracker.train(received(0), sent(0), training_gain, agile, d_drifts.data());
}

void frame_demodulator::decide(receiving_mode& in, size_t first_block, size_t blocks)
{
    const size_t first = first_block * in.description.modulation()->block_size();
    const size_t count = blocks * in.description.modulation()->block_size();
    const int32_t* const in_grid = in.places.in_grid() + first;
    const int32_t* const in_row = in.places.in_row() + first;
    const sample* const grid = d_received.data();
    const sample* const channel = d_tracker.channel();
    sample* const y = d_y.data() + first;
    sample* const h = d_h.data() + first;
    for (size_t i = 0; i < count; ++i) {
        y[i] = grid[in_grid[i]];
        h[i] = channel[in_row[i]];
    }

    const size_t block_bits = in.description.modulation()->bits_per_block();
    uint8_t* const bits = d_bits.data() + first_block * block_bits;
    if (in.decoder) {
        const float* const llrs = in.decoder->demap(y, h, first_block, blocks, d_tracker.noise());
        std::transform(llrs, llrs + blocks * block_bits, bits, [](float llr) { return llr > 0; });
    } else {
        in.hard->detect(y, h, blocks, bits);
    }

    d_x.resize(std::max(d_x.size(), count));
    sample* const x = d_x.data();
    sample* const decided = d_sent.data();
    in.description.modulation()->modulate(bits, blocks, x);
    for (size_t i = 0; i < count; ++i)
        decided[in_grid[i]] = x[i];
}

bool frame_demodulator::read_payload(receiving_mode& in, bool agile, std::vector<uint8_t>& packet)
{
    d_size = size_payload(d_map, *in.description.modulation(), in.code, d_header.length);
    d_training_gain = training_gain(in.description);
    train(d_training_gain, agile);

    const size_t block_size = in.description.modulation()->block_size();
    const size_t carriers = d_map.data_places.size();
    const size_t symbols = training_symbols + d_size.symbols;
    in.places.extend(d_size.blocks * block_size);
    d_received.resize(symbols * d_map.row_len);
    d_sent.resize(d_received.size());
    std::fill_n(sent(symbols - 1), d_map.row_len, 0);
    d_drifts.resize(symbols);
    d_y.resize(d_size.blocks * block_size);
    d_h.resize(d_y.size());
    d_bits.resize(d_size.blocks * in.description.modulation()->bits_per_block());
    if (in.decoder)
        in.decoder->reset(d_size.message_bits, d_size.blocks);

    // Decisions come in runs, to fill the detector's lanes; the runs grow as the trackers settle.
    const size_t longest_run = ceil_div<size_t>(768, carriers);
    size_t read = 0;
    size_t observed = 0;
    for (size_t decided = 0; decided < d_size.blocks;) {
        const size_t run =
            d_tracker.is_hurried() ? 1 : std::clamp<size_t>(read * 2 / 3 + 1, 1, longest_run);
        for (const size_t end = std::min(d_size.symbols, read + run); read < end; ++read) {
            const size_t symbol = training_symbols + read;
            d_drifts[symbol] = d_tracker.predict(symbol);
            d_reader.read(symbol, d_drifts[symbol], received(symbol));
            d_map.put_pilots(read, sent(symbol));
        }
        const size_t complete = read * carriers / block_size;
        decide(in, decided, complete - decided);
        decided = complete;
        if (decided == d_size.blocks)
            break;
        for (; observed < decided * block_size / carriers; ++observed) {
            const size_t symbol = training_symbols + observed;
            d_tracker.observe(symbol, received(symbol), sent(symbol), d_drifts[symbol]);
        }
        d_tracker.adapt();
    }
    if (in.decoder)
        in.decoder->decode(true, d_bits.data());
    return unpack_message(d_header, d_bits.data(), packet);
}

size_t frame_demodulator::trustworthy_symbols()
{
    const std::vector<sample> channel = d_tracker.plausible_channel();
    std::vector<sample> unused(d_map.row_len);
    size_t symbol = training_symbols;
    for (; symbol < d_drifts.size(); ++symbol) {
        const size_t at = symbol * d_map.row_len;
        const float error = d_kernels.add_gradient(&d_received[at], channel.data(), &d_sent[at],
                                                   d_map.row_len, unused.data());
        if (error > 4 * d_tracker.noise() * float(d_map.used))
            break;
    }
    return symbol;
}

residue frame_demodulator::unexplained(size_t symbols)
{
    const std::vector<sample> channel = d_tracker.plausible_channel();
    residue left;
    d_x.resize(d_map.row_len);
    for (size_t symbol = 0; symbol < symbols; ++symbol) {
        const float gain = symbol < training_symbols ? d_training_gain : 1;
        for (int i = 0; i < d_map.used; ++i)
            d_x[i] = gain * channel[i] * sent(symbol)[i];
        d_reader.subtract(symbol, d_drifts[symbol], d_x.data(), left);
    }
    return left;
}

std::vector<sample> frame_demodulator::equalized() const
{
    std::vector<sample> symbols(d_y.size());
    for (size_t i = 0; i < symbols.size(); ++i)
        symbols[i] = d_y[i] * std::conj(d_h[i]) / (std::norm(d_h[i]) + 1e-12F);
    return symbols;
}

std::vector<sample> frame_demodulator::channel() const
{
    std::vector<sample> gains(d_map.fft_len);
    const float scale =
        std::sqrt(float(d_map.used)) / (float(d_map.fft_len) * d_reader.sync().scale);
    for (int i = 0; i < d_map.used; ++i)
        gains[d_map.carriers[i] + d_map.fft_len / 2] = scale * d_tracker.channel()[i];
    return gains;
}

} // namespace gr::icm
