// SPDX-License-Identifier: Apache-2.0
// The files in 0.1.0/ are as commit 51ac82e wrote them, for faulty_application.c on lavapipe 22. Never edit them.
//
//   report.json             the layer's, with the setting report
//   run.json, baseline.json texelbridge run --json, --write-baseline
//   formats.json            texelbridge formats --json R8G8B8_
//   vk_layer_settings.txt   the sample that it installed
#include "support/support.h"

using namespace tb_test;

namespace
{

const std::string export_vuid = "VUID-VkExportMemoryAllocateInfo-handleTypes-09860";
const std::string blend_vuid = "VUID-vkCmdDraw-blendEnable-04727";

class StoredFiles : public testing::Test
{
protected:
    // A line of shell in the test's folder, where $OLD has the stored files. Returns all that it prints.
    std::string shell(const std::string &line, int status, Variables variables = {}) const
    {
        variables.merge(Variables{{"APP", build_path("tests/faulty_application")},
                                  {"OLD", source_path("tests/compatibility/0.1.0")},
                                  {"PATH", build_path("bin") + ":/usr/bin:/bin"}});
        const ProcessResult result = run_vulkan_process({"sh", "-c", line}, {variables, folder.path()});
        EXPECT_EQ(result.status, status) << line << '\n' << result;
        return result.out + result.err;
    }

    std::string losses(const std::string &stored, const std::string &written) const
    {
        const ProcessResult result =
            run_process({"python3", source_path("tests/compatibility/compare.py"),
                         source_path("tests/compatibility/0.1.0/" + stored), folder.path(written)});
        return result.out + result.err;
    }

    static std::string stored(const std::string &name)
    {
        return read_text_file(source_path("tests/compatibility/0.1.0/" + name));
    }

    static std::string replaced(std::string text, const std::string &from, const std::string &to)
    {
        return text.replace(text.find(from), from.size(), to);
    }

    const TemporaryFolder folder;
};

TEST_F(StoredFiles, ABaselineAcceptsFindingsWhoseVuidsHaveChanged)
{
    const std::string unaccepted = shell("texelbridge run $APP", 1);
    for (const std::string &part : {export_vuid, blend_vuid, std::string("3 findings")})
        EXPECT_TRUE(contains(unaccepted, part));

    // A report serves as a baseline too.
    for (const std::string file : {"baseline.json", "report.json", "run.json"}) {
        const std::string accepted = shell("texelbridge run --baseline $OLD/" + file + " $APP", 0);
        EXPECT_TRUE(contains(accepted, "no findings, apart from 3 in the baseline"));
        EXPECT_EQ(accepted.find("did not occur"), std::string::npos) << accepted;
    }
}

TEST_F(StoredFiles, AFormerVuidAcceptsOnlyItsOwnRuleAndFormat)
{
    for (const auto &[from, to] :
         {std::pair{"R8_UINT", "R8_SINT"}, {"pColorBlendEnables-07470", "handleTypes-00656"}}) {
        write_file(folder.path("edited.json"), replaced(stored("baseline.json"), from, to));
        const std::string output = shell("texelbridge run --baseline edited.json $APP", 1);
        EXPECT_TRUE(contains(output, "apart from 2 in the baseline"));
        EXPECT_TRUE(contains(output, "1 finding of the baseline did not occur"));
    }
}

TEST_F(StoredFiles, TheLayerAddsToAReportAndKeepsWhatItHas)
{
    shell("cp $OLD/report.json . && chmod u+w report.json && $APP", 0, layer_variables({{"report", "report.json"}}));
    const std::string report = read_text_file(folder.path("report.json"));
    for (const std::string &part : {export_vuid, blend_vuid, std::string("-00656"), std::string("-07470")})
        EXPECT_TRUE(contains(report, part));
    // The entries that came again are counted on.
    EXPECT_TRUE(contains(losses("report.json", "report.json"), ".emulated_formats.images was 1, and is 2"));
    EXPECT_TRUE(contains(losses("report.json", "report.json"), ".findings.count was 1, and is 2"));
}

TEST_F(StoredFiles, TodaysOutputHasEveryFieldAndValueOfThem)
{
    shell("$APP", 0, layer_variables({{"report", "report.json"}}));
    shell("texelbridge run --json run.json $APP", 1);
    shell("texelbridge run --write-baseline baseline.json $APP", 0);
    shell("texelbridge formats --json >formats.json", 0);
    for (const char *file : {"report.json", "run.json", "baseline.json", "formats.json"})
        EXPECT_EQ(losses(file, file), "") << file;
}

TEST_F(StoredFiles, ASettingsFileIsReadWholeAndMutesByFormerVuids)
{
    write_file(folder.path("vk_layer_settings.txt"), stored("vk_layer_settings.txt"));
    const std::string output = shell("$APP", 0, layer_variables());
    EXPECT_TRUE(contains(output, blend_vuid));
    EXPECT_EQ(output.find("texelbridge: warning"), std::string::npos) << output;

    const auto run_muting = [&](const std::string &ids, int status) {
        const std::string aborting = replaced(stored("vk_layer_settings.txt"), "on_error = log", "on_error = abort");
        write_file(folder.path("vk_layer_settings.txt"), replaced(aborting, "formats.mute =", "formats.mute = " + ids));
        return shell("ulimit -c 0; $APP", status, layer_variables());
    };
    EXPECT_EQ(run_muting("02275, 00656, 07470", 0), "");
    EXPECT_EQ(
        run_muting("02275, VUID-VkExportMemoryAllocateInfo-handleTypes-00656, VUID-vkCmdDraw-pColorBlendEnables-07470",
                   0),
        "");
    // Those of another command, and of the rule on shader objects that was merged into the same VUID.
    EXPECT_TRUE(
        contains(run_muting("02275, 00656, VUID-vkCmdDrawIndexed-pColorBlendEnables-07470, 08643", 134), blend_vuid));
}

} // namespace
