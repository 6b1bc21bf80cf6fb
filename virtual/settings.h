// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's device arguments (docs/virtual-radio.md), and its log.
#pragma once

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <map>
#include <mutex>
#include <sstream>
#include <stdexcept>
#include <string>

namespace icm_virtual
{

using arguments = std::map<std::string, std::string>;

constexpr const char* device_name = "icm_virtual";
constexpr double master_clock = 100e6;
constexpr double max_decimation = 512;
constexpr double lowest_frequency = 50e6;
constexpr double highest_frequency = 6e9;
constexpr double highest_gain = 60;

inline double coerced_rate(double wanted)
{
    return master_clock / std::clamp(std::round(master_clock / wanted), 1.0, max_decimation);
}

inline double wall_seconds()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

inline std::string text(const arguments& given, const std::string& key, const std::string& usual)
{
    const auto found = given.find(key);
    return found == given.end() ? usual : found->second;
}

inline double number(const arguments& given, const std::string& key, double usual, double low,
                     double high)
{
    if (given.count(key) == 0)
        return usual;
    std::istringstream in(given.at(key));
    in.imbue(std::locale::classic());
    double value = 0;
    if (in >> value && in.eof() && value >= low && value <= high)
        return value;
    std::ostringstream message;
    message << key << " must be a number from " << low << " to " << high << ", not "
            << given.at(key);
    throw std::invalid_argument(message.str());
}

struct settings {
    explicit settings(const arguments& given)
        : cable(text(given, "cable", "/tmp/icm-virtual-cable-" + std::to_string(getuid()))),
          file(text(given, "file", "")), log(text(given, "log", "")),
          realtime(number(given, "realtime", 1, 0, 1) != 0),
          locks(number(given, "locks", 1, 0, 1) != 0),
          noise_db(number(given, "noise", -50, -200, 20)),
          loss_db(number(given, "loss", NAN, -100, 300)),
          offset_hz(number(given, "offset", 0, -1e8, 1e8)), echo(number(given, "echo", 0, -1, 1)),
          seed(uint64_t(number(given, "seed", 1, 0, 1e15))),
          overflow_every(uint64_t(number(given, "overflow_every", 0, 0, 1e15))),
          underrun_every(uint64_t(number(given, "underrun_every", 0, 0, 1e15)))
    {
    }

    std::string cable, file, log;
    bool realtime, locks;
    double noise_db, loss_db, offset_hz, echo;
    uint64_t seed, overflow_every, underrun_every;
};

/// One JSON object a line, for all that the host asks of the device.
class event_log
{
public:
    explicit event_log(const std::string& path)
    {
        if (path.empty())
            return;
        d_file.imbue(std::locale::classic());
        d_file.open(path, std::ios::app);
        if (!d_file)
            throw std::runtime_error("cannot write the log " + path);
    }

    void write(const std::string& event, double value) { write_line(event, value); }
    void write(const std::string& event, const std::string& value)
    {
        write_line(event, std::quoted(value));
    }

private:
    template <typename Value>
    void write_line(const std::string& event, const Value& value)
    {
        const std::lock_guard lock(d_mutex);
        if (d_file.is_open())
            d_file << R"({"event": ")" << event << R"(", "value": )" << std::setprecision(15)
                   << value << '}' << std::endl;
    }

    std::mutex d_mutex;
    std::ofstream d_file;
};

} // namespace icm_virtual
