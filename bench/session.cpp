// SPDX-License-Identifier: Apache-2.0
#include "session.h"

#include <algorithm>
#include <ctime>
#include <iostream>

#include <fnmatch.h>

namespace bench
{
namespace
{

struct Series {
    std::string name;
    double amount;
    std::vector<double> seconds;
};

void print(const std::string &name, const std::vector<Series> &all_series)
{
    std::cout << R"({"name": ")" << name << R"(", "series": {)";
    for (const Series &series : all_series) {
        std::cout << (&series == all_series.data() ? "\"" : ", \"") << series.name << R"(": {"amount": )"
                  << series.amount << R"(, "seconds": [)";
        for (const double &seconds : series.seconds)
            std::cout << (&seconds == series.seconds.data() ? "" : ", ") << seconds;
        std::cout << "]}";
    }
    std::cout << "}}\n" << std::flush;
}

} // namespace

bool Session::wants(const std::string &name) const
{
    return std::any_of(patterns.begin(), patterns.end(),
                       [&](const std::string &pattern) { return fnmatch(pattern.c_str(), name.c_str(), 0) == 0; });
}

double Session::seconds_of(const std::function<void()> &run) const
{
    const clockid_t clock = uses_cpu_time ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_MONOTONIC;
    timespec start{};
    timespec stop{};
    clock_gettime(clock, &start);
    run();
    clock_gettime(clock, &stop);
    return static_cast<double>(stop.tv_sec - start.tv_sec) + static_cast<double>(stop.tv_nsec - start.tv_nsec) * 1e-9;
}

void Session::compare(const std::string &name, int default_repeats, const std::vector<Contender> &contenders) const
{
    std::vector<Series> all_series;
    all_series.reserve(contenders.size());
    for (const Contender &contender : contenders)
        all_series.push_back({contender.name, contender.amount});

    const size_t rounds = repeats > 0 ? repeats : default_repeats;
    for (size_t round = 0; round <= rounds; round++) {
        for (size_t turn = 0; turn < contenders.size(); turn++) {
            // Going first may help or hurt, so the contenders take turns at it.
            const size_t index = (round + turn) % contenders.size();
            const double seconds = seconds_of(contenders[index].run);
            if (contenders[index].clean_up)
                contenders[index].clean_up();
            if (round > 0)
                all_series[index].seconds.push_back(seconds);
        }
    }
    print(name, all_series);
}

void Session::compare_with_first(const std::string &name, const std::function<void()> &run) const
{
    const double first = seconds_of(run);
    run();
    print(name, {{"layer", 1, {first}}, {"baseline", 1, {seconds_of(run)}}});
}

void Session::skip(const std::string &name, const std::string &reason)
{
    std::cout << R"({"name": ")" << name << R"(", "skipped": ")" << reason << "\"}\n" << std::flush;
}

} // namespace bench
