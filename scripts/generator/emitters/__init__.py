"""A module here defines `emit(sources)`, which yields the files that it generates."""
