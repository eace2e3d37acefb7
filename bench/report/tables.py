# SPDX-License-Identifier: Apache-2.0
"""The results as Markdown, aligned so that it also reads well in a terminal."""

from statistics import median

from . import radv
from .figures import SECTIONS, SUMMARY_ROWS, Measurement, Results, Section, SummaryRow

MISSING = "-"


def table(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(header, *rows)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    lines = [[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in [header, rule, *rows]]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def summary_cell(row: SummaryRow, results: Results) -> str:
    section = row.section
    figures = [each.median_of(section.figure) for each in results.matching(*row.patterns)]
    if not figures:
        return MISSING
    worst = min(figures) if section.higher_is_better else max(figures)
    text = section.figure_format.format(median(figures))
    if len(figures) > 1:
        text += f" ({section.figure_format.format(worst)})"
    return text


def summary(all_results: list[Results]) -> list[str]:
    rows = []
    for row in SUMMARY_ROWS:
        cells = [summary_cell(row, results) for results in all_results]
        if set(cells) != {MISSING}:
            rows.append([row.title, *cells])
    header = ["median (worst)", *(results.driver for results in all_results)]
    return [table(header, rows)] if rows else []


def detail_cells(section: Section, measurement: Measurement | None) -> list[str]:
    if measurement is None:
        return [MISSING] * 3
    values = [median(section.value(each, contender) for each in measurement.rounds)
              for contender in ("layer", "baseline")]
    return [*map(section.value_format.format, values),
            section.figure_format.format(measurement.median_of(section.figure))]


def details(all_results: list[Results]) -> list[str]:
    header = ["name", *(title for results in all_results for title in (results.driver, "baseline", "result"))]
    blocks = []
    for section in SECTIONS:
        names = dict.fromkeys(each.name for results in all_results for each in results.matching(*section.patterns))
        rows = [[name, *(cell for results in all_results
                         for cell in detail_cells(section, results.measurements.get(name)))] for name in names]
        if rows:
            blocks += [f"### {section.title}", table(header, rows)]
    return blocks


def span(values: list[int]) -> str:
    return str(values[0]) if min(values) == max(values) else f"{min(values)} to {max(values)}"


def shader_summary(statistics: radv.Statistics) -> list[str]:
    pipelines = [each for of_shader in statistics.values() for each in of_shader]
    if not pipelines:
        return []
    row = [f"{len(pipelines)} pipelines", *(span([each[name] for each in pipelines]) for name in radv.SUMMARY_COLUMNS)]
    return [table(["RADV, navi21", *radv.SUMMARY_COLUMNS], [row])]


def shaders(statistics: radv.Statistics) -> list[str]:
    rows = [[name, str(len(pipelines)), *(span([each[column] for each in pipelines]) for column in radv.COLUMNS)]
            for name, pipelines in statistics.items()]
    title = "### RADV's statistics for navi21, and the invocations for a 512x512 image"
    return [title, table(["name", "pipelines", *radv.COLUMNS], rows)] if rows else []
