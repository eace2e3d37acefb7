# SPDX-License-Identifier: Apache-2.0
"""The layer obeys scripts/layering.py, and that finds each kind of fault."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/layering.py"


def check(*arguments):
    result = subprocess.run([sys.executable, SCRIPT, *arguments], capture_output=True, text=True)
    return result.returncode, result.stderr


class Layering(unittest.TestCase):
    def test_the_layer_obeys(self):
        self.assertEqual(check(), (0, ""))

    def test_each_fault_is_found(self):
        rows = [
            ({"util/a.c": "vk/b.h", "vk/b.h": ""}, "vk/ comes after util/"),
            ({"plan/a.c": "generated/entry/b.h", "generated/entry/b.h": ""}, "entry/ comes after plan/"),
            ({"generated/vk/a.c": "plan/b.h", "plan/b.h": ""}, "plan/ comes after vk/"),
            ({"validate/draw/a.c": "emulate/b.h", "emulate/b.h": ""}, "without emulate/"),
            ({"validate/a.c": "meta/b.h", "meta/b.h": ""}, "without meta/"),
            ({"vk/a.c": "vk/b.h", "vk/a.h": "", "vk/b.c": "vk/a.h", "vk/b.h": ""}, "circle"),
            ({"util/a.c": "../vk/b.h", "vk/b.h": ""}, "by its path"),
            ({"core/a.c": ""}, "no known folder"),
            ({}, "no C files"),
        ]
        for files, expected in rows:
            with self.subTest(expected), tempfile.TemporaryDirectory() as root:
                for name, header in files.items():
                    path = Path(root, name)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(f'#include "{header}"\n' if header else "")
                status, text = check(root)
                self.assertEqual(status, 1)
                self.assertIn(expected, text)


if __name__ == "__main__":
    unittest.main()
