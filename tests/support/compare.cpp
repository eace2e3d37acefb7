// SPDX-License-Identifier: Apache-2.0
#include "support/compare.h"

#include <algorithm>
#include <cmath>

namespace tb_test
{
namespace
{

double difference(const Texel &a, const Texel &b)
{
    double largest = 0;
    for (size_t channel = 0; channel < a.size(); channel++) {
        if (a[channel] == b[channel] || (std::isnan(a[channel]) && std::isnan(b[channel])))
            continue;
        const double distance = std::abs(a[channel] - b[channel]);
        largest = std::isnan(distance) ? INFINITY : std::max(largest, distance);
    }
    return largest;
}

std::string describe(const Texels &actual, const Texels &expected, size_t index)
{
    return "(" + std::to_string(index % expected.width) + ", " + std::to_string(index / expected.width) + ") is " +
           testing::PrintToString(actual.values[index]) + ", expected " +
           testing::PrintToString(expected.values[index]);
}

} // namespace

bool is_blank(const Texels &texels)
{
    auto all_are = [&](const Texel &value) {
        return std::all_of(texels.values.begin(), texels.values.end(),
                           [&](const Texel &texel) { return texel == value; });
    };
    return all_are({0, 0, 0, 0}) || all_are({0, 0, 0, 1});
}

testing::AssertionResult texels_match(const Texels &actual, const Texels &expected, double tolerance, Blank blank)
{
    if (blank == Blank::refused && is_blank(expected))
        return testing::AssertionFailure() << "the reference is blank, so the comparison would show nothing";
    if (actual.width != expected.width || actual.height != expected.height) {
        return testing::AssertionFailure() << "the size is " << actual.width << "x" << actual.height << ", expected "
                                           << expected.width << "x" << expected.height;
    }
    size_t count = 0;
    size_t first = 0;
    size_t worst = 0;
    double worst_difference = 0;
    for (size_t i = 0; i < expected.values.size(); i++) {
        const double distance = difference(actual.values[i], expected.values[i]);
        if (distance <= tolerance)
            continue;
        if (count++ == 0)
            first = i;
        if (distance > worst_difference) {
            worst = i;
            worst_difference = distance;
        }
    }
    if (count == 0)
        return testing::AssertionSuccess();
    return testing::AssertionFailure() << count << " of " << expected.values.size() << " texels differ by more than "
                                       << tolerance << "\n  first: " << describe(actual, expected, first)
                                       << "\n  worst: " << describe(actual, expected, worst);
}

testing::AssertionResult bytes_match(const Bytes &actual, const Bytes &expected, Blank blank)
{
    if (blank == Blank::refused && std::all_of(expected.begin(), expected.end(), [](uint8_t byte) { return !byte; }))
        return testing::AssertionFailure() << "the reference is all zeros, so the comparison would show nothing";
    if (actual.size() != expected.size())
        return testing::AssertionFailure() << "there are " << actual.size() << " bytes, expected " << expected.size();
    const auto [found, wanted] = std::mismatch(actual.begin(), actual.end(), expected.begin());
    if (found == actual.end())
        return testing::AssertionSuccess();
    size_t count = 0;
    for (size_t i = 0; i < expected.size(); i++)
        count += actual[i] != expected[i];
    return testing::AssertionFailure() << count << " of " << expected.size() << " bytes differ; byte "
                                       << found - actual.begin() << " is " << int{*found} << ", expected "
                                       << int{*wanted};
}

testing::AssertionResult contains(const std::string &text, const std::string &part)
{
    if (text.find(part) != std::string::npos)
        return testing::AssertionSuccess() << "\"" << part << "\" is in:\n" << text;
    return testing::AssertionFailure() << "\"" << part << "\" is not in:\n" << text;
}

} // namespace tb_test
