# SPDX-License-Identifier: Apache-2.0
"""What the generator fails with."""


class TableError(Exception):
    """A fault in the generator's input, worded for whoever edits it."""
