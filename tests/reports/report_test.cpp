// SPDX-License-Identifier: Apache-2.0
// The JSON report, as a JSON library reads it.
#include <csignal>
#include <filesystem>
#include <thread>

#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <yyjson.h>

#include "blit.h"

using namespace tb_test;

namespace
{

// Each member as text: a string without its quotes, anything else as JSON.
using Entry = std::map<std::string, std::string>;
using Entries = std::vector<Entry>;

Entries read_section(const std::string &path, const char *section)
{
    const std::string text = read_text_file(path);
    const std::unique_ptr<yyjson_doc, void (*)(yyjson_doc *)> document(yyjson_read(text.data(), text.size(), 0),
                                                                       yyjson_doc_free);
    yyjson_val *root = yyjson_doc_get_root(document.get());
    if (yyjson_get_uint(yyjson_obj_get(root, "format_version")) != 1)
        fail("this is no report of version 1: " + text);
    Entries entries;
    yyjson_arr_iter items = yyjson_arr_iter_with(yyjson_obj_get(root, section));
    while (yyjson_val *item = yyjson_arr_iter_next(&items)) {
        Entry &entry = entries.emplace_back();
        yyjson_obj_iter keys = yyjson_obj_iter_with(item);
        while (yyjson_val *key = yyjson_obj_iter_next(&keys)) {
            yyjson_val *value = yyjson_obj_iter_get_val(key);
            const std::unique_ptr<char, void (*)(void *)> json(yyjson_val_write(value, 0, nullptr), free);
            entry[yyjson_get_str(key)] = yyjson_is_str(value) ? yyjson_get_str(value) : json.get();
        }
    }
    return entries;
}

// The count of each object's finding.
std::map<std::string, uint64_t> read_counts(const std::string &path)
{
    std::map<std::string, uint64_t> counts;
    for (const Entry &finding : read_section(path, "findings"))
        EXPECT_TRUE(counts.emplace(finding.at("object"), std::stoull(finding.at("count"))).second);
    return counts;
}

using Counts = std::map<std::string, uint64_t>;

pid_t start_child(const std::function<void()> &program)
{
    EXPECT_EQ(fflush(nullptr), 0);
    const pid_t child = fork();
    if (child == 0) {
        program();
        _exit(0);
    }
    return child;
}

int wait_for(pid_t child)
{
    int status = -1;
    waitpid(child, &status, 0);
    return status;
}

class Report : public testing::Test
{
protected:
    TemporaryFolder folder;
    std::string path = folder.path("report.json");
};

TEST_F(Report, IsThereFromTheStartEvenWithoutValidation)
{
    const Context context(with({{"report", folder.path("a/b/")}, {"validate", "false"}}));
    path = folder.path("a/b/texelbridge-report.json");
    EXPECT_EQ(read_section(path, "applications"),
              (Entries{{{"name", "tests"}, {"layer_version", TB_VERSION}, {"instances", "1"}}}));
    EXPECT_EQ(read_section(path, "devices"), (Entries{{{"name", context.properties.deviceName}, {"count", "1"}}}));
    EXPECT_EQ(read_section(path, "findings"), Entries{});
}

TEST_F(Report, HoldsEachFindingWithItsCount)
{
    Context context(with({{"report", path}}));
    const std::string name = "\"}], \"count\": 7, \\ 影";
    Blit(context, name + "\n\xff").record(120);
    context.messages.take();
    const std::string shown = name + R"(\x0a\xff)";
    const Entry expected{
        {"id", blit_vuid},
        {"kind", "validation"},
        {"severity", "error"},
        {"command", "vkCmdBlitImage"},
        {"format", "VK_FORMAT_R8G8B8A8_UINT"},
        {"tiling", "optimal"},
        {"object", shown},
        {"missing_features", R"(["SAMPLED_IMAGE_FILTER_LINEAR"])"},
        {"target", "null"},
        {"count", "120"},
        {"message", "image \"" + shown +
                        "\" (R8G8B8A8_UINT, optimal tiling) is blitted with a linear filter,\n"
                        "but this device does not report SAMPLED_IMAGE_FILTER_LINEAR for it.\n"
                        "Use a nearest filter, or use a format that has it: R8G8B8A8_UNORM."},
    };
    EXPECT_EQ(read_section(path, "findings"), Entries{expected});
}

TEST_F(Report, HoldsPortabilityFindingsAndTheLayersOwnWarnings)
{
    write_file(folder.path("target.json"), R"({"capabilities": {}, "profiles": {"bare": {"capabilities": []}}})");
    Context context(with({{"report", path}, {"target", folder.path("target.json")}, {"force", "nonsense"}}));
    const Image image(context, image_info(VK_FORMAT_BC1_RGB_UNORM_BLOCK, {8, 8, 1}));
    context.messages.take();
    Entries findings = read_section(path, "findings");
    ASSERT_EQ(findings.size(), 2U);
    EXPECT_EQ(findings[0]["kind"] + " " + findings[0]["severity"], "layer warning");
    EXPECT_NE(findings[0]["message"].find("nonsense"), std::string::npos);
    EXPECT_EQ(findings[1]["kind"] + " " + findings[1]["severity"] + " " + findings[1]["target"],
              "portability warning bare");
    EXPECT_EQ(findings[1]["missing_features"], R"(["SAMPLED_IMAGE","TRANSFER_DST"])");
}

TEST_F(Report, CountsEveryEmulatedImageThoughTheProcessIsKilled)
{
    const pid_t child = start_child([&] {
        Context context(with({{"report", path}}));
        for (int i = 0; i < 1500; i++)
            const Image image(context, image_info(VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK, {64, 64, 1}), Image::Unbound{});
        const Image native_image(context, image_info(VK_FORMAT_R8G8B8A8_SRGB, {64, 64, 1}));
        Blit(context, "few").record(1000);
        Blit(context, "many").record(12345);
        kill(getpid(), SIGKILL);
    });
    EXPECT_EQ(wait_for(child), SIGKILL);
    EXPECT_EQ(read_section(path, "emulated_formats"), (Entries{{{"format", "VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK"},
                                                                {"substitute", "VK_FORMAT_R8G8B8A8_SRGB"},
                                                                {"images", "1500"},
                                                                {"bytes", std::to_string(1500 * 64 * 64 * 4)}}}));
    EXPECT_EQ(read_counts(path)["few"], 1000U);
    EXPECT_NEAR(read_counts(path)["many"], 12345 - 62, 62);
}

// Lavapipe 26 waits at exit for threads that a forked process does not have.
TEST_F(Report, HostOnlyIsExactAtAnExitWithoutCleanUpAndAfterAFork)
{
    const int status = wait_for(start_child([&] {
        Context context(with({{"report", path}}));
        Blit(context, "many").record(12345);
        wait_for(start_child([] { exit(0); })); // NOLINT(concurrency-mt-unsafe)
        exit(0);                                // NOLINT(concurrency-mt-unsafe)
    }));
    EXPECT_EQ(status, 0) << "Under LeakSanitizer, all that the layer holds must still be reachable.";
    EXPECT_EQ(read_counts(path), (Counts{{"many", 12345}}));
}

TEST_F(Report, LosesNothingOfProcessesThatRunTogether)
{
    std::vector<pid_t> children;
    Counts expected{{"shared", 4 * 2 * 20 * 7}};
    for (int i = 0; i < 4; i++) {
        const std::string own = "process " + std::to_string(i);
        expected[own] = uint64_t{2} * 20 * 11;
        children.push_back(start_child([&] {
            for (int instance = 0; instance < 2; instance++) {
                Context context(with({{"report", path}}));
                for (int round = 0; round < 20; round++) {
                    Blit(context, "shared").record(7);
                    Blit(context, own).record(11);
                }
                context.messages.take();
            }
        }));
    }
    for (const pid_t child : children)
        EXPECT_EQ(wait_for(child), 0);
    EXPECT_EQ(read_counts(path), expected);
    EXPECT_EQ(read_section(path, "applications").at(0).at("instances"), "8");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

TEST_F(Report, LosesNothingOfThreadsOnTwoInstances)
{
    {
        Context contexts[] = {Context(with({{"report", path}})), Context(with({{"report", path}}))};
        std::vector<std::thread> threads;
        threads.reserve(4);
        for (int i = 0; i < 4; i++)
            threads.emplace_back([&, i] { Blit(contexts[i % 2], "shared").record(1501); });
        for (std::thread &thread : threads)
            thread.join();
        for (Context &context : contexts)
            EXPECT_EQ(context.messages.take().size(), 1U);
    }
    EXPECT_EQ(read_counts(path), (Counts{{"shared", 4 * 1501}}));
}

TEST_F(Report, StaysWhereItWasNamedThroughALinkOrARelativePath)
{
    std::filesystem::create_symlink(path, folder.path("link.json"));
    const auto start = std::filesystem::current_path();
    std::filesystem::current_path(folder.path());
    Context context(with({{"report", "link.json"}}));
    std::filesystem::current_path(start);
    Blit(context, "moved").record();
    context.messages.take();
    EXPECT_EQ(read_counts(path), (Counts{{"moved", 1}}));
    EXPECT_TRUE(std::filesystem::is_symlink(folder.path("link.json")));
}

TEST_F(Report, DestroysNothingThatWasAtItsPath)
{
    write_file(path, "my notes");
    Context context(with({{"report", path}}));
    EXPECT_EQ(ids(context.messages.take()), Strings{"texelbridge-report"});
    EXPECT_EQ(read_text_file(path + ".old"), "my notes");
    EXPECT_EQ(read_section(path, "applications").size(), 1U);

    ASSERT_EQ(mkfifo(folder.path("pipe").c_str(), 0600), 0);
    for (const auto &[name, cause] :
         {std::pair{"pipe", "not an ordinary file"}, {"report.json.old/x", "Not a directory"}}) {
        Context refused(with({{"report", folder.path(name)}}));
        const std::string text = refused.messages.take().at(0).text;
        EXPECT_TRUE(text.find(folder.path(name)) != std::string::npos && text.find(cause) != std::string::npos) << text;
    }
    EXPECT_TRUE(std::filesystem::is_fifo(folder.path("pipe")));
}

} // namespace
