# SPDX-License-Identifier: Apache-2.0
"""A module here defines `emit(sources)`, which yields the files that it generates."""
