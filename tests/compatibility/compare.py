# SPDX-License-Identifier: Apache-2.0
"""compare.py OLD NEW: prints what the first JSON file has and the second lacks."""

import json
import sys

# They depend on the machine or the release, or are prose.
FREE = {"device", "name", "layer_version", "message", "program"}
RENAMED = {"VUID-VkExportMemoryAllocateInfo-handleTypes-00656": "VUID-VkExportMemoryAllocateInfo-handleTypes-09860",
           "VUID-vkCmdDraw-pColorBlendEnables-07470": "VUID-vkCmdDraw-blendEnable-04727"}


def losses(old, new, path):
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{path}.{key} is gone"
            elif key not in FREE:
                yield from losses(value, new[key], f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        for item in old:
            nearest = min((list(losses(item, other, path)) for other in new), key=len, default=[f"{path} is empty"])
            yield from nearest
    elif type(old) is not type(new) or new not in (old, RENAMED.get(old, old)):
        yield f"{path} was {old!r}, and is {new!r}"


with open(sys.argv[1], "rb") as old_file, open(sys.argv[2], "rb") as new_file:
    for loss in losses(json.load(old_file), json.load(new_file), ""):
        print(loss)
