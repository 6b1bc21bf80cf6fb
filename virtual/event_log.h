// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's log (docs/virtual-radio.md).
#pragma once

#include <fstream>
#include <iomanip>
#include <mutex>
#include <stdexcept>
#include <string>

namespace icm_virtual
{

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
