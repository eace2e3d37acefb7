# SPDX-License-Identifier: Apache-2.0
"""Runs scripts/generate --check on a copy of the checkout and of the Vulkan registry, each with faults put in."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
REGISTRY = Path(os.environ.get("TB_REGISTRY_DIR", ROOT / "build/deps/vulkan/usr/share/vulkan/registry"))
PATCH_VERSION = int((ROOT / "registry/vulkan_version").read_text().split(".")[2])

NEW_TYPES = """
<type category="struct" name="VkImageFutureInfoEXT" structextends="VkImageCreateInfo">
    <member values="VK_STRUCTURE_TYPE_IMAGE_FUTURE_INFO_EXT"><type>VkStructureType</type> <name>sType</name></member>
</type>
<type category="struct" name="VkFutureFeaturesEXT" structextends="VkPhysicalDeviceFeatures2">
    <member values="VK_STRUCTURE_TYPE_FUTURE_FEATURES_EXT"><type>VkStructureType</type> <name>sType</name></member>
</type>"""
# A pattern of registry/commands matches it.
NEW_COMMAND = """
<command>
    <proto><type>void</type> <name>vkCmdDrawFutureEXT</name></proto>
    <param><type>VkCommandBuffer</type> <name>commandBuffer</name></param>
</command>"""
NEW_FORMAT = """
<format name="VK_FORMAT_FUTURE_EXT" class="8-bit" blockSize="1" texelsPerBlock="1">
    <component name="R" bits="8" numericFormat="UNORM"/>
</format>"""
NEW_NAMES = """
<require>
    <command name="vkCmdDrawFutureEXT"/><type name="VkImageFutureInfoEXT"/><type name="VkFutureFeaturesEXT"/>
    <enum extnumber="9999" offset="0" extends="VkStructureType" name="VK_STRUCTURE_TYPE_IMAGE_FUTURE_INFO_EXT"/>
    <enum extnumber="9999" offset="1" extends="VkStructureType" name="VK_STRUCTURE_TYPE_FUTURE_FEATURES_EXT"/>
    <enum extnumber="9999" offset="0" extends="VkFormat" name="VK_FORMAT_FUTURE_EXT"/>
    <enum bitpos="63" extends="VkFormatFeatureFlagBits2" name="VK_FORMAT_FEATURE_2_FUTURE_BIT_EXT"/>
    <enum bitpos="63" extends="VkImageUsageFlagBits2KHR" name="VK_IMAGE_USAGE_2_FUTURE_BIT_EXT"/>
    <enum bitpos="63" extends="VkImageCreateFlagBits2KHR" name="VK_IMAGE_CREATE_2_FUTURE_BIT_EXT"/>
    <enum bitpos="63" extends="VkBufferUsageFlagBits2" name="VK_BUFFER_USAGE_2_FUTURE_BIT_EXT"/>
</require>"""
UNCLASSIFIED = [
    "extensions.toml does not classify VK_EXT_future",
    "commands.toml does not classify vkCmdDrawFutureEXT",
    "/structs.toml does not classify VkImageFutureInfoEXT",
    "unrelated_structs.toml does not classify VkFutureFeaturesEXT",
    "formats.toml does not classify VK_FORMAT_FUTURE_EXT",
    *(f"bits.toml does not classify VK_{kind}_2_FUTURE_BIT_EXT"
      for kind in ("FORMAT_FEATURE", "IMAGE_USAGE", "IMAGE_CREATE", "BUFFER_USAGE")),
    "VUID-vkCmdDrawFutureEXT-image-99999 is on format support",
    "validusage.json has no VUID-vkCmdClearColorImage-image-01993",
]


class GeneratorTest(unittest.TestCase):
    def setUp(self) -> None:
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for folder in ("docs", "json", "layer", "registry", "scripts"):
            shutil.copytree(ROOT / folder, self.top / folder)
        for name in ("vk.xml", "validusage.json"):
            shutil.copy(REGISTRY / name, self.top)
        self.set_version(PATCH_VERSION)

    def edit(self, path: str, pattern: str, replacement: str, count: int = 1) -> None:
        text, found = re.subn(pattern, replacement, (self.top / path).read_text("utf-8"), count=count)
        self.assertTrue(found, f"{path} has no {pattern}")
        (self.top / path).write_text(text, "utf-8")

    def set_version(self, patch: int) -> None:
        self.edit("vk.xml", r"(<name>VK_HEADER_VERSION</name>) \d+", rf"\1 {patch}")

    def classify(self, table: str, status: str, name: str) -> None:
        """Takes the name out of its group, if it has one, and gives it a new one."""
        path = self.top / f"registry/coverage/{table}.toml"
        text = re.sub(f'"{re.escape(name)}",?', "", path.read_text("utf-8"))
        path.write_text(f'{text}\n[[{status}]]\nreason = "A test."\nnames = ["{name}"]\n', "utf-8")

    def generate(self, *options: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.top / "scripts/generate", *options], capture_output=True, text=True,
                              env={**os.environ, "TB_REGISTRY_DIR": str(self.top)})

    def expect(self, status: int, *messages: str) -> str:
        result = self.generate("--check")
        output = result.stdout + result.stderr
        self.assertNotIn("Traceback", output)
        self.assertEqual(result.returncode, status, output)
        for message in messages:
            self.assertIn(message, result.stderr if status else result.stdout)
        return output

    def add_future(self) -> None:
        """Adds an extension, and names to an old one. Adds a rule, and retires one."""
        self.edit("vk.xml", "</types>", NEW_TYPES + "</types>")
        self.edit("vk.xml", "</commands>", NEW_COMMAND + "</commands>")
        self.edit("vk.xml", "</formats>", NEW_FORMAT + "</formats>")
        self.edit("vk.xml", '<extension name="VK_KHR_swapchain"[^>]*>', r"\g<0>" + NEW_NAMES)
        self.edit("vk.xml", "</extensions>",
                  '<extension name="VK_EXT_future" number="9999" type="device" supported="vulkan"/></extensions>')
        rule = {"vuid": "VUID-vkCmdDrawFutureEXT-image-99999", "text": "<a>format features</a> <b>must</b> be rich"}
        self.edit("validusage.json", r'"validation": *\{', rf'\g<0>"future": {json.dumps({"core": [rule]})},')
        self.edit("validusage.json", "image-01993", "image-99998", count=0)

    def test_new_names_are_errors_with_the_tables_version(self) -> None:
        self.add_future()
        self.expect(1, *UNCLASSIFIED)

    def test_new_names_are_listed_and_change_no_file_with_a_newer_version(self) -> None:
        self.expect_same_files_after(self.add_future, *UNCLASSIFIED)

    def test_a_promotion_changes_no_file(self) -> None:
        self.expect_same_files_after(self.promote, "vkCmdSetDepthBias2EXT is an alias of vkCmdSetDepthBias2",
                                     "VkDepthBiasRepresentationInfoEXT is an alias of VkDepthBiasRepresentationInfo")

    def expect_same_files_after(self, change: Callable[[], None], *messages: str) -> None:
        self.set_version(9999)
        self.assertEqual(self.generate().returncode, 0)
        change()
        self.assertNotIn("vulkan_facts.c", self.expect(0, *messages))

    def promote(self) -> None:
        """Moves a command, its parameter and a pNext struct into a new core version, as vk.xml would."""
        structure_type = "VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO"
        self.edit("vk.xml", "<name>vkCmdSetDepthBias2EXT<", "<name>vkCmdSetDepthBias2<")
        self.edit("vk.xml", "</commands>", r'<command name="vkCmdSetDepthBias2EXT" alias="vkCmdSetDepthBias2"/>\g<0>')
        self.edit("vk.xml", "<type>VkDepthBiasInfoEXT<", "<type>VkDepthBiasInfo<")
        for name in ("VkDepthBiasInfo", "VkDepthBiasRepresentationInfo"):
            self.edit("vk.xml", f'(category="struct" name="{name})EXT', r"\1")
            self.edit("vk.xml", "</types>", f'<type category="struct" name="{name}EXT" alias="{name}"/></types>')
        self.edit("vk.xml", f'values="{structure_type}_EXT', f'values="{structure_type}')
        self.edit("vk.xml", f'<enum [^>]*name="{structure_type}_EXT"[^>]*>',
                  f'<enum extends="VkStructureType" name="{structure_type}_EXT" alias="{structure_type}"/>')
        self.edit("vk.xml", "<extensions", f"""
            <feature api="vulkan" name="VK_VERSION_1_9" number="1.9"><require>
                <command name="vkCmdSetDepthBias2"/>
                <type name="VkDepthBiasInfo"/><type name="VkDepthBiasRepresentationInfo"/>
                <enum extends="VkStructureType" extnumber="284" offset="2" name="{structure_type}"/>
            </require></feature><extensions""")

    def test_a_newer_version_forgives_a_corrected_fact_but_no_other_stale_file(self) -> None:
        self.set_version(9999)
        self.edit("vk.xml", '(<format name="VK_FORMAT_R64_UINT"[^>]*blockSize=)"8"', r'\1"9"')
        self.expect(0, "vulkan_facts.c differs")
        self.classify("extensions", "hidden", "VK_AMD_anti_lag")
        self.expect(1, "coverage.c is stale")

    def test_an_older_version_is_refused(self) -> None:
        self.set_version(PATCH_VERSION - 1)
        self.expect(1, f"{PATCH_VERSION} or later", "run scripts/setup")

    def test_a_hidden_extension_is_unknown_with_its_features(self) -> None:
        self.set_version(9999)
        generated = self.top / "layer/generated/vk/coverage.c"
        names = ['"VK_AMD_anti_lag"', "1000476000: // VkPhysicalDeviceAntiLagFeaturesAMD"]
        self.assertEqual([name for name in names if name in generated.read_text()], names)
        self.classify("extensions", "hidden", "VK_AMD_anti_lag")
        self.assertEqual(self.generate().returncode, 0)
        self.assertEqual([name for name in names if name in generated.read_text()], [])

    def test_false_claims_are_errors(self) -> None:
        self.classify("commands", "handled", "vkCmdSetBlendConstants")
        self.classify("commands", "harmless", "vkCmdCopyImage")
        self.classify("commands", "entry_point", "vkCmdSetScissor")
        self.classify("commands", "hidden", "vkCmdSetLineWidth")
        self.classify("commands", "harmless", "vkCmdSetNothing")
        self.classify("commands", "harmless", "vkTrimCommandPoolKHR")
        self.classify("unrelated_structs", "unrelated", "VkImageFormatListCreateInfo")
        self.classify("rules", "excluded", "VUID-vkCmdClearColorImage-image-01993")
        self.classify("rules", "excluded", "VUID-vkCmdClearColorImage-image-00002")
        self.edit("validusage.json", "format that supports", "format with", count=0)
        self.expect(1, "vkCmdSetBlendConstants is called handled, but", "vkCmdCopyImage is called harmless, but",
                    "vkCmdSetScissor is called an entry point, but", "vkCmdSetLineWidth is called hidden, but",
                    "vkCmdSetNothing is no command", "vkTrimCommandPoolKHR is an alias of vkTrimCommandPool",
                    "VkImageFormatListCreateInfo is no pNext struct that the README's rule leaves out",
                    "registry/rules holds VUID-vkCmdClearColorImage-image-01993",
                    "no rule on format support that is called VUID-vkCmdClearColorImage-image-00002",
                    "samples-07009, which ON_FORMAT_SUPPORT does not select")

    def test_malformed_tables_are_errors(self) -> None:
        path = self.top / "registry/coverage/commands.toml"
        original = path.read_text("utf-8")
        for group, message in [
            ('[[harmless]]\nreason = "Why."\nnames = ["vkCmdSet*"]', "Patterns are not allowed"),
            ('[[harmless]]\nreason = "Why."\nnames = ["vkCmdSetViewport"]', "vkCmdSetViewport is listed twice"),
            ('[[harmless]]\nreason = " "\nnames = ["vkNew"]', "needs a reason"),
            ('[[harmless]]\nnames = ["vkNew"]', "needs a reason"),
            ('[[fine]]\nreason = "Why."\nnames = ["vkNew"]', "fine is none of"),
            ("[[harmless", "registry/coverage/commands.toml: "),
        ]:
            with self.subTest(message):
                path.write_text(f"{original}\n{group}\n", "utf-8")
                self.expect(1, message)


if __name__ == "__main__":
    unittest.main()
