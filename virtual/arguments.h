// SPDX-License-Identifier: GPL-3.0-or-later
// Reads device arguments, and notices those that nothing read.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iostream>
#include <map>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>

namespace icm_virtual
{

using arguments = std::map<std::string, std::string>;

constexpr const char* device_name = "icm_virtual";

class argument_reader
{
public:
    explicit argument_reader(arguments given) : d_given(std::move(given)) {}

    std::string text(const std::string& key, const std::string& usual)
    {
        d_known.insert(key);
        const auto found = d_given.find(key);
        return found == d_given.end() ? usual : found->second;
    }

    double number(const std::string& key, double usual, double low, double high)
    {
        const std::string written = text(key, "");
        if (d_given.count(key) == 0)
            return usual;
        std::istringstream in(written);
        in.imbue(std::locale::classic());
        double value = 0;
        if (in >> value && in.eof() && value >= low && value <= high)
            return value;
        std::ostringstream message;
        message << key << " must be a number from " << low << " to " << high << ", not " << written;
        throw std::invalid_argument(message.str());
    }

    bool flag(const std::string& key, bool usual) { return number(key, usual, 0, 1) != 0; }
    uint64_t count(const std::string& key, uint64_t usual = 0)
    {
        return uint64_t(number(key, double(usual), 0, 1e15));
    }

    template <typename Value>
    Value choice(const std::string& key, const std::string& usual,
                 const std::map<std::string, Value>& choices)
    {
        const std::string name = text(key, usual);
        if (choices.count(name) > 0)
            return choices.at(name);
        std::string listed;
        for (const auto& one : choices)
            listed += (listed.empty() ? "" : ", ") + one.first;
        throw std::invalid_argument(key + " must be one of " + listed + ", not " + name);
    }

    void warn_of_the_rest() const
    {
        for (const auto& argument : d_given) {
            if (d_known.count(argument.first) > 0)
                continue;
            std::cerr << std::string(device_name) + ": warning: there is no device argument " +
                             argument.first + ", so it has no effect" + guess(argument.first) +
                             "\n";
        }
    }

private:
    /// A misspelling usually keeps one end of the word.
    std::string guess(const std::string& key) const
    {
        std::string best;
        ptrdiff_t most = ptrdiff_t(key.size()) / 2;
        for (const std::string& known : d_known) {
            const auto head = std::mismatch(key.begin(), key.end(), known.begin(), known.end());
            const auto tail = std::mismatch(key.rbegin(), key.rend(), known.rbegin(), known.rend());
            const ptrdiff_t shared = (head.first - key.begin()) + (tail.first - key.rbegin());
            if (shared > most) {
                most = shared;
                best = ": did you mean " + known + "?";
            }
        }
        return best;
    }

    const arguments d_given;
    std::set<std::string> d_known{"type", "driver", "label", "name", "serial"};
};

} // namespace icm_virtual
