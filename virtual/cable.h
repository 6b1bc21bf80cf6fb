// SPDX-License-Identifier: GPL-3.0-or-later
// What joins two virtual radios: a FIFO of packets, or a file of bare sc16 samples.
#pragma once

#include "samples.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <climits>
#include <cstring>

namespace icm_virtual
{

/// All channels travel in one packet, so none can be lost or delayed without the others.
struct packet {
    static constexpr size_t capacity = 1000; ///< over all channels, which alternate

    void write(size_t channel, const samples& values)
    {
        const auto convert = [](float part) {
            return int16_t(part * full_scale + std::copysign(0.5F, part));
        };
        for (size_t i = 0; i < count; ++i)
            wire[i * ports.count + channel] = {convert(values[i].real()),
                                               convert(values[i].imag())};
    }

    void read(size_t channel, samples& values) const
    {
        values.resize(count);
        if (ports.count == 1)
            kernels().widen(wire[0].data(), 1 / full_scale, 2 * values.size(), parts_of(values));
        else
            for (size_t i = 0; i < count; ++i)
                values[i] = sample(wire[2 * i + channel][0], wire[2 * i + channel][1]) / full_scale;
    }

    size_t room() const { return capacity / ports.count; }
    double seconds() const { return count / sender.rate; }
    size_t sample_bytes() const { return ports.count * sizeof(wire_sample); }

    bool is_valid() const
    {
        return ports.count >= 1 && ports.count <= max_ports && ports.port[0] < max_ports &&
               ports.port[1] < max_ports && count <= room() && sender.rate >= 1 &&
               sender.rate <= 1e10;
    }

    tuning sender;
    uint64_t position = 0; ///< how many samples the sender sent before
    double airs_at = 0;    ///< the wall time of its first sample
    uint32_t count = 0;    ///< in each channel
    uint8_t burst_goes_on = 0;
    port_list ports;
    std::array<wire_sample, capacity> wire{};
};
static_assert(sizeof(packet) <= PIPE_BUF, "a FIFO must never hold part of a packet");

class cable_end
{
public:
    explicit cable_end(const settings& options)
        : d_is_file(!options.file.empty()), d_loops(options.loops),
          d_file_channels(uint8_t(options.file_channels)),
          d_path(d_is_file ? options.file : options.cable)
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
        d_taken = d_filled = 0;
    }

    bool put(const packet& sent, double patience)
    {
        if (d_is_file)
            return write(d_descriptor, sent.wire.data(), sent.count * sent.sample_bytes()) >= 0;
        if (wait_for(POLLOUT, patience) & POLLERR)
            unplug();
        return is_plugged() && write(d_descriptor, &sent, sizeof sent) > 0;
    }

    /// Leaves `received` alone if nothing came.
    bool get(packet& received, double patience)
    {
        if (d_is_file)
            return get_from_file(received, patience);
        if (d_taken == d_filled && (wait_for(POLLIN, patience) & POLLIN))
            refill(sizeof(packet));
        if (d_taken == d_filled)
            return false;
        packet next;
        take(&next, sizeof next);
        if (next.is_valid())
            received = next;
        return next.is_valid();
    }

    /// Passes over samples of a file.
    void skip(uint64_t count)
    {
        const auto width = off_t(d_file_channels * sizeof(wire_sample));
        const off_t next = lseek(d_descriptor, 0, SEEK_CUR) - off_t(d_filled - d_taken);
        const off_t size = lseek(d_descriptor, 0, SEEK_END) / width * width;
        const off_t place = next + off_t(count) * width;
        lseek(d_descriptor, d_loops && size > 0 ? place % size : place, SEEK_SET);
        d_taken = d_filled = 0;
    }

private:
    static constexpr size_t packets_per_read = 32;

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
#ifdef F_SETPIPE_SZ // only Linux can widen a pipe
        if (is_plugged() && !d_is_file)
            fcntl(d_descriptor, F_SETPIPE_SZ, 1 << 20);
#endif
    }

    bool get_from_file(packet& received, double patience)
    {
        const size_t width = d_file_channels * sizeof(wire_sample);
        if (d_taken == d_filled)
            refill(width);
        if (d_taken == d_filled && d_loops && lseek(d_descriptor, 0, SEEK_SET) == 0)
            refill(width);
        if (d_taken == d_filled) {
            sleep_seconds(patience);
            return false;
        }
        const size_t bytes = std::min(d_filled - d_taken, sizeof received.wire);
        take(received.wire.data(), bytes);
        received.ports = {d_file_channels};
        received.count = uint32_t(bytes / width);
        return true;
    }

    void refill(size_t unit_bytes)
    {
        const size_t most = packets_per_read * (d_is_file ? sizeof(packet::wire) : sizeof(packet));
        d_read_ahead.resize(most);
        const auto bytes = std::max<ssize_t>(read(d_descriptor, d_read_ahead.data(), most), 0);
        d_filled = size_t(bytes) / unit_bytes * unit_bytes;
        d_taken = 0;
    }

    void take(void* to, size_t bytes)
    {
        std::memcpy(to, d_read_ahead.data() + d_taken, bytes);
        d_taken += bytes;
    }

    int wait_for(short events, double seconds) const
    {
        pollfd watched{d_descriptor, events, 0};
        poll(&watched, 1, int(std::ceil(1e3 * std::max(seconds, 0.0))));
        return watched.revents;
    }

    const bool d_is_file, d_loops;
    const uint8_t d_file_channels;
    const std::string d_path;
    int d_descriptor = -1;
    std::vector<char> d_read_ahead;
    size_t d_taken = 0, d_filled = 0;
};

} // namespace icm_virtual
