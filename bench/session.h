// SPDX-License-Identifier: Apache-2.0
// Chooses measurements by name, times them, and prints each as a line of JSON for bench/run.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace bench
{

// One of the things that a measurement compares.
struct Contender {
    std::string name;
    double amount; // of work in one run, in the measurement's own unit
    std::function<void()> run;
    std::function<void()> clean_up = {}; // after each run, and not timed
};

class Session
{
public:
    bool wants(const std::string &name) const;

    // Runs each contender once to warm it, and then all in turn, so that they meet the same disturbances.
    void compare(const std::string &name, int default_repeats, const std::vector<Contender> &contenders) const;

    // Prints the time of the very first run, and of later ones.
    void compare_with_first(const std::string &name, const std::function<void()> &run) const;

    static void skip(const std::string &name, const std::string &reason);

    std::vector<std::string> patterns; // as in a shell
    bool uses_cpu_time = false;        // of all threads together, in place of the wall clock
    int repeats = 0;                   // overrides each measurement's own
    std::string photo_path;
    std::string cache_folder; // for encoded textures

private:
    double seconds_of(const std::function<void()> &run) const;
};

void measure_uploads(const Session &session);
void measure_first_uploads(const Session &session);
void measure_overhead(const Session &session);

// Builds every pipeline of the wanted shaders in its shape for GPUs, for a driver that prints statistics meanwhile.
void compile_shaders(const Session &session);

} // namespace bench
