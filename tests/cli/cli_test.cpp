// SPDX-License-Identifier: Apache-2.0
// The texelbridge command. Python's own parsers read what it writes.
#include <algorithm>
#include <sstream>

#include "support/support.h"

using namespace tb_test;

namespace
{

const std::string vuid = "VUID-VkImageViewCreateInfo-usage-02275";

// A phone that has ETC2, linear ETC2 images too, and no D24S8.
constexpr const char *phone = R"({"capabilities": {"c": {"formats": {
    "VK_FORMAT_R8G8B8A8_UNORM": {"VkFormatProperties": {"optimalTilingFeatures": ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT"]}},
    "VK_FORMAT_EAC_R11_UNORM_BLOCK": {"VkFormatProperties": {"linearTilingFeatures": ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT"]}},
    "VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK": {"VkFormatProperties": {"optimalTilingFeatures": ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT"]}}
    }}}, "profiles": {"VP_phone": {"api-version": "1.1.0", "capabilities": ["c"]}}})";

class Command : public testing::Test
{
protected:
    Command() { write_file(folder.path("phone.json"), phone); }

    // A line of shell in the test's folder, where $APP is the scripted application.
    ProcessResult shell(const std::string &line, Variables variables = {}) const
    {
        variables.merge(Variables{{"APP", build_path("tests/scripted_application")},
                                  {"PATH", build_path("bin") + ":/usr/bin:/bin"},
                                  {"TMPDIR", temporaries.path()}});
        return run_vulkan_process({"sh", "-c", line}, {variables, folder.path()});
    }

    void expect(const std::string &line, int status, const Strings &parts, const Variables &variables = {}) const
    {
        const ProcessResult result = shell(line, variables);
        EXPECT_EQ(result.status, status) << line << '\n' << result;
        for (const std::string &part : parts)
            EXPECT_TRUE(contains(result.out + result.err, part)) << line;
    }

    // Prints a Python expression on `d`, the parsed file.
    std::string query(const std::string &file, const std::string &expression) const
    {
        const std::string parse = file.rfind(".xml") == file.size() - 4 ? "xml.etree.ElementTree.parse" : "json.load";
        const std::string script = "import json, xml.etree.ElementTree; d = " + parse + "(open('" + file +
                                   "', 'rb')); print(" + expression + ", end='')";
        const ProcessResult result = run_process({"python3", "-Xutf8", "-c", script}, {.folder = folder.path()});
        return result.out + result.err;
    }

    const TemporaryFolder folder;
    const TemporaryFolder temporaries;
};

TEST_F(Command, RunSumsUpAllProcessesAndPassesOnTheirStatus)
{
    // Two images of 256 by 256 texels of four bytes.
    const ProcessResult result = shell("texelbridge run -- sh -c '$APP texture hello & (cd /; $APP texture); wait'");
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_EQ(result.out, "hello\n");
    for (const char *part :
         {"ETC2_R8G8B8_UNORM_BLOCK", "32 bits a texel, from 4", "2 emulated images in 512.0 KiB", "no findings"})
        EXPECT_TRUE(contains(result.err, part));

    expect("texelbridge run $APP misuse a", 1, {"error " + vuid + " in vkCreateImageView", "1 finding\n"});
    expect("texelbridge run sh -c '$APP misuse a; exit 7'", 7, {"1 finding\n", "exited with status 7"});
    expect("texelbridge run $APP texture misuse a crash", 137, {"1 finding\n", "1 emulated image", "signal 9"});
    expect("texelbridge run --mute " + vuid + " $APP misuse a", 0, {"no findings"});
    expect("texelbridge run $APP", 0, {"no findings; 1 warning"}, {{"VK_TEXELBRIDGE_COLOUR", "red"}});
    expect("texelbridge run --emulate=etc2 $APP texture", 0, {"1 emulated image"},
           {{"VK_TEXELBRIDGE_FORMATS_EMULATE", "none"}, {"TEXELBRIDGE_DISABLE", "1"}, {"VK_LAYER_PATH", "/nowhere"}});
    expect("texelbridge run true", 3, {"the layer was never loaded"});
    expect("texelbridge run ./absent", 127, {"cannot run ./absent: No such file"});
    expect("texelbridge run ./phone.json", 126, {"Permission denied"});
    expect("texelbridge run sh -c '$APP misuse a; kill $PPID; exec sleep 60'", 143, {"1 finding\n", "signal 15"});
    expect("test -z \"$(ls $TMPDIR)\"", 0, {});
}

TEST_F(Command, RunTakesItsOwnLayerWhenAnotherIsInstalled)
{
    expect("cmake --install " + build_path() +
               " --prefix other >/dev/null && XDG_DATA_DIRS=$PWD/other/share "
               "TEXELBRIDGE_ENABLE=1 texelbridge run env LD_DEBUG=files $APP 2>&1 | grep 'calling init.*texelbridge' "
               ">loaded"
               " && ! grep other/ loaded",
           0, {});
}

TEST_F(Command, RunJudgesAgainstATarget)
{
    expect("texelbridge run --target phone.json sh -c 'cd /; $APP depth'", 1, {"portability", "D24_UNORM_S8_UINT"});
    expect("texelbridge run --target phone.json --target-profile VP_phone $APP texture", 0, {"no findings"});
}

TEST_F(Command, NamesStayTextInEveryOutput)
{
    const std::string name = "<a href='x'>&]]>{0}\u00e9\x1b[2J\xff";
    const std::string shown = "<a href='x'>&]]>{0}\u00e9\\x1b[2J\\xff";
    const ProcessResult result = shell(
        R"(texelbridge run --json new/r.json --sarif r.sarif --junit r.xml $APP misuse "$NAME")", {{"NAME", name}});
    EXPECT_EQ(result.status, 1) << result;
    EXPECT_TRUE(contains(result.err, shown));
    EXPECT_FALSE(contains(result.err, "\x1b"));

    EXPECT_EQ(query("new/r.json", "d['format'], d['run']['exit_status'], *[f['object'] for f in d['findings']]"),
              "texelbridge-report 0 " + shown);
    EXPECT_EQ(query("r.sarif", "d['version'], *[(r['ruleId'], r['level']) for r in d['runs'][0]['results']]"),
              "2.1.0 ('" + vuid + "', 'error')");
    EXPECT_TRUE(contains(query("r.sarif", "d['runs'][0]['results'][0]['message']['text']"), R"(&\]\]>{{0}})"));
    EXPECT_EQ(query("r.xml", "d.find('testsuite').get('failures'), len(d.findall('.//testcase'))"), "1 2");
    EXPECT_TRUE(contains(query("r.xml", "d.find('.//failure').text"), shown));

    expect("texelbridge run --json - --junit r.xml --sarif r.sarif true >r.json", 3, {});
    EXPECT_EQ(query("r.json", "d['run']['layer_loaded'], d['findings']"), "False []");
    EXPECT_EQ(query("r.xml", "d.find('.//error').text"), "the layer was never loaded");
    EXPECT_EQ(query("r.sarif", "d['runs'][0]['invocations'][0]['executionSuccessful']"), "False");
}

TEST_F(Command, ABaselineAcceptsOnlyItsFindings)
{
    expect("texelbridge run --write-baseline b.json $APP misuse a misuse b", 0, {"no findings, apart from"});
    EXPECT_EQ(query("b.json", "d['format_version'], *[f['id'] for f in d['findings']]"), "1 " + vuid);
    expect("iconv -t UTF-16 b.json >wide.json; texelbridge run --baseline wide.json --junit r.xml --sarif r.sarif $APP "
           "misuse c",
           0, {"apart from 1 in the baseline"});
    EXPECT_EQ(query("r.xml", "d.find('testsuite').get('failures'), len(d.findall('.//skipped'))"), "0 1");
    EXPECT_EQ(query("r.sarif", "d['runs'][0]['results'][0]['suppressions']"), "[{'kind': 'external'}]");
    expect("texelbridge run --baseline b.json --target phone.json $APP depth", 1,
           {"1 finding of the baseline did not occur"});

    const std::string before = read_text_file(folder.path("b.json"));
    expect("texelbridge run --write-baseline b.json $APP crash", 137, {"b.json was not written"});
    expect("texelbridge run --baseline b.json --json ./b.json $APP", 2, {"would be overwritten"});
    EXPECT_EQ(read_text_file(folder.path("b.json")), before);
}

// The limit is in blocks of 512 bytes. Standard error goes through a pipe, which has no limit.
TEST_F(Command, AReportThatCannotBeWrittenFailsTheRun)
{
    const std::string outputs = " --write-baseline b.json --json r.json --junit r.xml --sarif r.sarif ";
    const Variables no_cache = {{"MESA_SHADER_CACHE_DISABLE", "true"}};
    for (const std::string blocks : {"0", "1"}) {
        const ProcessResult result =
            shell("texelbridge run" + outputs + "sh -c '(ulimit -f " + blocks + "; $APP misuse a alive) 2>&1 | cat'",
                  no_cache);
        EXPECT_EQ(result.status, 2) << result;
        EXPECT_TRUE(contains(result.out, "alive\n"));
        EXPECT_TRUE(contains(result.out, "File too large"));
        EXPECT_TRUE(contains(result.err, "could not write all of its report"));
        EXPECT_FALSE(contains(result.err, "no findings"));
        EXPECT_FALSE(file_exists(folder.path("b.json")));
        EXPECT_EQ(query("r.json", "d['incomplete'], d['run']['layer_loaded']"), "True True");
        EXPECT_EQ(query("r.xml", "d.find('testsuite').get('errors')"), "1");
        EXPECT_EQ(query("r.sarif", "d['runs'][0]['invocations'][0]['executionSuccessful']"), "False");
    }
    expect("(ulimit -f 1; texelbridge run" + outputs + "$APP misuse a; echo status $?) 2>&1 | cat", 0,
           {"could not write all", "status 2"}, no_cache);
    expect("test -z \"$(ls $TMPDIR)\" && ! ls b.json*", 0, {});
}

TEST_F(Command, AFailedWriteLeavesTheOldBaseline)
{
    expect("texelbridge run --write-baseline kept/b.json $APP && ln -s kept/b.json b.json", 0, {});
    const std::string before = read_text_file(folder.path("b.json"));
    expect("texelbridge run --write-baseline b.json --json /dev/full $APP misuse a", 2, {"No space left"});
    // Only the command itself has the limit.
    expect("(ulimit -S -f 0; texelbridge run --write-baseline b.json sh -c 'ulimit -S -f unlimited; $APP misuse a';"
           " echo status $?) 2>&1 | cat",
           0, {"cannot write b.json: File too large", "status 2"});
    EXPECT_EQ(read_text_file(folder.path("b.json")), before);

    expect("texelbridge run --write-baseline b.json $APP misuse a && test -L b.json && test $(ls kept) = b.json", 0,
           {});
    EXPECT_TRUE(contains(read_text_file(folder.path("kept/b.json")), vuid));
}

TEST_F(Command, MessagesPastTheSizeLimitDoNotEndTheProgram)
{
    for (const std::string log : {"log", "stderr"})
        expect("texelbridge run --log-file " + log + " sh -c '(ulimit -f 0; $APP misuse a alive 2>err) | cat'", 2,
               {"alive\n"}, {{"MESA_SHADER_CACHE_DISABLE", "true"}});
}

TEST_F(Command, TheProgramsOwnWritePastTheSizeLimitStillEndsIt)
{
    expect("(texelbridge run sh -c 'ulimit -f 0; exec $APP misuse a own >out'; echo status $?) 2>&1 | cat", 0,
           {"cannot write the report", "status 153"}, {{"MESA_SHADER_CACHE_DISABLE", "true"}});
}

TEST_F(Command, MistakesAreNamedBeforeAnythingRuns)
{
    write_file(folder.path("cut.json"), "{\n\"format\": \"texelbridge-baseline\",\n\"find");
    write_file(folder.path("new.json"), R"({"format": "texelbridge-baseline", "format_version": 2, "findings": []})");
    const std::pair<std::string, std::string> cases[] = {
        {"--jsn x", "no option --jsn"},
        {"--json --junit x", "--json needs a value"},
        {"--emulate etc3", "\"etc3\" is not a value of emulate"},
        {"--target absent.json", "absent.json: "},
        {"--target phone.json --target-profile VP_tablet", "VP_phone"},
        {"--baseline absent.json", "absent.json: No such file"},
        {"--baseline cut.json", "cut.json is not JSON: line 3"},
        {"--baseline phone.json", "phone.json is not a baseline"},
        {"--baseline /dev/null", "is not a baseline"},
        {"--baseline new.json", "format version 1"},
        {"--junit phone.json/x.xml", "cannot write phone.json/x.xml"},
        {"--json same --sarif same", "named twice"},
    };
    for (const auto &[options, words] : cases)
        expect("texelbridge run " + options + " touch ran", 2, {words});
    EXPECT_FALSE(file_exists(folder.path("ran")));

    expect("texelbridge", 2, {"Usage"});
    expect("texelbridge walk", 2, {"no command \"walk\""});
    expect("texelbridge run --", 2, {"needs a program"});
    expect("texelbridge --version", 0, {"texelbridge 0."});
    expect("texelbridge formats >/dev/full", 2, {"cannot write to standard output"});
    expect("texelbridge formats --device radeon", 2, {"The devices are 0: llvmpipe"});
    expect("texelbridge formats", 2, {"finds no driver"},
           {{"VK_ICD_FILENAMES", "/nowhere"}, {"VK_DRIVER_FILES", "/nowhere"}});
}

TEST_F(Command, HelpAndTheManualsKnowEverySetting)
{
    const std::string help = shell("texelbridge run --help").out + shell("texelbridge formats -h").out;
    std::string manual = read_text_file(build_path("tools/texelbridge.1"));
    manual.erase(std::remove(manual.begin(), manual.end(), '\\'), manual.end());
    std::istringstream keys(query(build_path("share/vulkan/explicit_layer.d/VkLayer_texelbridge.json"),
                                  "*[s['key'].replace('_', '-') for s in d['layer']['features']['settings']]"));
    int count = 0;
    for (std::string key; keys >> key; count++)
        for (const std::string &text : {help, manual})
            EXPECT_TRUE(key == "report" || contains(text, "--" + key + " "));
    EXPECT_GT(count, 10);
}

// vkconfig 3 hides a setting of any other view, ADVANCED included.
TEST_F(Command, TheManifestGivesEverySettingTheStandardView)
{
    std::istringstream views(query(build_path("share/vulkan/explicit_layer.d/VkLayer_texelbridge.json"),
                                   "*[s.get('view', 'STANDARD') for s in d['layer']['features']['settings']]"));
    int count = 0;
    for (std::string view; views >> view; count++)
        EXPECT_EQ(view, "STANDARD");
    EXPECT_GT(count, 10);
}

// vulkaninfo, through the real layer, is the witness.
TEST_F(Command, FormatsShowsWhatApplicationsSee)
{
    write_file(folder.path("compare.py"), R"(if True:
        import json, re, sys
        seen = json.load(open(sys.argv[1]))["capabilities"]["device"]["formats"]
        rows = json.load(open("formats.json"))["formats"]
        for row in rows:
            lists = seen.get(row["format"], {}).get("VkFormatProperties", {})
            for use, key in ("optimal", "optimalTilingFeatures"), ("buffer", "bufferFeatures"):
                theirs = {re.sub("VK_FORMAT_FEATURE_|_BIT.*", "", name) for name in lists.get(key, [])}
                ours = {name for name in row[sys.argv[2]][use] if not re.search("WITHOUT_FORMAT|DEPTH_COMP|HOST", name)}
                assert theirs == ours or not (lists or row["format"].endswith("SRGB_BLOCK")), (row, theirs)
        print(sum(row["format"] in seen for row in rows) > 100))");
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        // The layer is also enabled below the command, which must not mistake its formats for the driver's.
        expect("vulkaninfo --json -o without.json 2>log && export TEXELBRIDGE_ENABLE=1 XDG_DATA_DIRS=" +
                   build_path("share") +
                   " && vulkaninfo --json -o with.json 2>log && texelbridge formats --json >formats.json && echo"
                   " $(python3 compare.py with.json features) $(python3 compare.py without.json native_features)",
               0, {"True True"}, driver_variables(driver));
    }
}

TEST_F(Command, FormatsFiltersAndNamesTheCost)
{
    expect("texelbridge formats astc", 0, {"0 native, 28 emulated, 0 missing", "32 bits a texel from 0.889"});
    expect("texelbridge formats astc --emulate all,-astc", 0, {"0 native, 0 emulated, 28 missing"});
    expect("texelbridge formats etc2", 0, {"10 native, 0 emulated"}, driver_variables(Driver::swiftshader));
    expect("texelbridge formats --astc-precision float16 --features vk_format_astc_4x4_unorm", 0,
           {"as R16G16B16A16_SFLOAT, 64 bits a texel from 8", "+SAMPLED_IMAGE ", "1 emulated"});
    expect("texelbridge formats --device LLVM nothing", 0, {"no format matches \"nothing\""});
    expect("texelbridge formats --target phone.json", 1,
           {"the layer adds, optimal: SAMPLED_IMAGE", "lacking, linear: SAMPLED_IMAGE",
            "2 without the layer, 1 with it (1 only in linear"});
    expect("texelbridge formats --target phone.json r8g8b8 --json >gaps.json", 0, {});
    EXPECT_EQ(
        query("gaps.json",
              "*[(f['lacking_without_layer']['optimal'], f['lacking_with_layer']['optimal']) for f in d['formats']]"),
        "(['SAMPLED_IMAGE'], [])");
}

} // namespace
