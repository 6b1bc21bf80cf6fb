// SPDX-License-Identifier: GPL-3.0-or-later
// What joins two virtual radios: a FIFO of packets, or a file of bare sc16 samples.
#pragma once

#include "settings.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <array>
#include <climits>
#include <complex>
#include <cstring>

namespace icm_virtual
{

using sample = std::complex<float>;
using wire_sample = std::array<int16_t, 2>;
constexpr float full_scale = 32767;

inline wire_sample to_wire(sample value)
{
    const auto convert = [](float part) {
        const float level = std::max(-full_scale, std::min(full_scale, part * full_scale));
        return int16_t(level + std::copysign(0.5F, level));
    };
    return {convert(value.real()), convert(value.imag())};
}

inline sample from_wire(wire_sample value)
{
    return sample(value[0], value[1]) / full_scale;
}

struct tuning {
    double rate = 1e6;
    double frequency = 1e9;
    double gain = 0;
};

struct packet {
    static constexpr size_t capacity = 1000;

    tuning sender;
    uint64_t position = 0; ///< how many samples the sender sent before
    uint32_t count = 0;
    uint32_t burst_goes_on = 0;
    std::array<wire_sample, capacity> samples{};
};
static_assert(sizeof(packet) <= PIPE_BUF, "a FIFO must never hold part of a packet");

class cable_end
{
public:
    explicit cable_end(const settings& options)
        : d_is_file(!options.file.empty()), d_path(d_is_file ? options.file : options.cable)
    {
    }
    cable_end(const cable_end&) = delete;
    cable_end& operator=(const cable_end&) = delete;
    ~cable_end() { unplug(); }

    bool is_file() const { return d_is_file; }
    bool is_plugged() const { return d_descriptor >= 0; }

    /// Stays unplugged while nobody listens to a FIFO.
    void plug_sender() { plug(O_WRONLY | (d_is_file ? O_CREAT | O_TRUNC : O_NONBLOCK)); }
    /// A listener also holds the writing end, so that it outlasts any sender.
    void plug_listener() { plug(d_is_file ? O_RDONLY : O_RDWR | O_NONBLOCK); }

    void unplug()
    {
        if (is_plugged())
            close(d_descriptor);
        d_descriptor = -1;
    }

    bool put(const packet& sent, double patience)
    {
        if (d_is_file)
            return write(d_descriptor, sent.samples.data(), sent.count * sizeof(wire_sample)) >= 0;
        if (wait_for(POLLOUT, patience) & POLLERR)
            unplug();
        return is_plugged() && write(d_descriptor, &sent, sizeof sent) > 0;
    }

    bool get(packet& received, double patience)
    {
        if (d_is_file) {
            const auto bytes = read(d_descriptor, received.samples.data(), sizeof received.samples);
            received.count = uint32_t(std::max<ssize_t>(bytes, 0) / sizeof(wire_sample));
            if (received.count == 0)
                wait_for(0, patience);
            return received.count > 0;
        }
        return (wait_for(POLLIN, patience) & POLLIN) &&
               read(d_descriptor, &received, sizeof received) == sizeof received &&
               received.count <= packet::capacity;
    }

private:
    void plug(int flags)
    {
        if (is_plugged())
            return;
        struct stat status = {};
        if (!d_is_file && mkfifo(d_path.c_str(), 0600) != 0 && stat(d_path.c_str(), &status) == 0 &&
            !S_ISFIFO(status.st_mode))
            throw std::runtime_error("the cable " + d_path + " exists and is not a FIFO");
        d_descriptor = open(d_path.c_str(), flags | O_CLOEXEC, 0666);
        if (!is_plugged() && errno != ENXIO)
            throw std::runtime_error(d_path + ": " + std::strerror(errno));
        if (is_plugged() && !d_is_file)
            fcntl(d_descriptor, F_SETPIPE_SZ, 1 << 20);
    }

    int wait_for(short events, double seconds) const
    {
        pollfd watched{d_descriptor, events, 0};
        poll(&watched, 1, int(std::ceil(1e3 * std::max(seconds, 0.0))));
        return watched.revents;
    }

    const bool d_is_file;
    const std::string d_path;
    int d_descriptor = -1;
};

} // namespace icm_virtual
