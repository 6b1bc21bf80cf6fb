// SPDX-License-Identifier: GPL-3.0-or-later
// liquid-dsp's OFDM modem with uncoded 8PSK, for liquid_link.py. It is no part of gr-icm.
#include <complex>
#include <liquid/liquid.h>

namespace
{

constexpr unsigned fft_len = 64;
constexpr unsigned cp_len = 16;

int count_packet(unsigned char*, int, unsigned char*, unsigned, int is_valid, framesyncstats_s,
                 void* count)
{
    *static_cast<long*>(count) += is_valid;
    return 0;
}

} // namespace

/// Returns the burst's length, which is at most `room`.
extern "C" long transmit(const unsigned char* packet, long bytes, std::complex<float>* out,
                         long room)
{
    ofdmflexframegenprops_s settings;
    ofdmflexframegenprops_init_default(&settings);
    settings.check = LIQUID_CRC_32;
    settings.fec0 = settings.fec1 = LIQUID_FEC_NONE;
    settings.mod_scheme = LIQUID_MODEM_PSK8;
    ofdmflexframegen generator = ofdmflexframegen_create(fft_len, cp_len, 0, nullptr, &settings);
    const unsigned char header[8] = {};
    ofdmflexframegen_assemble(generator, header, packet, bytes);
    long count = 0;
    for (bool is_done = false; !is_done && count + fft_len + cp_len <= room;
         count += fft_len + cp_len)
        is_done = ofdmflexframegen_write(generator, out + count, fft_len + cp_len) != 0;
    ofdmflexframegen_destroy(generator);
    return count;
}

/// Returns the packets with a good CRC, over so many runs through the samples.
extern "C" long receive(std::complex<float>* samples, long count, long runs)
{
    long packets = 0;
    ofdmflexframesync receiver =
        ofdmflexframesync_create(fft_len, cp_len, 0, nullptr, count_packet, &packets);
    for (long run = 0; run < runs; ++run)
        ofdmflexframesync_execute(receiver, samples, count);
    ofdmflexframesync_destroy(receiver);
    return packets;
}
