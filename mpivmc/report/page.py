"""One HTML page that needs nothing else."""

import base64
from collections.abc import Iterator, Mapping
from html import escape

import yaml
from matplotlib.figure import Figure

from ..results.result import Result
from . import cells, comparisons, figures, maps, molecules, tables

_MOST_IN_DETAIL = 12  # beyond so many results, only the comparison has figures

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2330; background: #fff;
       max-width: 1120px; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: 0 } h2 { border-bottom: 1px solid #ccd; margin-top: 2em }
h1, h2 { overflow-wrap: anywhere }
.energy { font-size: 1.5em; margin: .2em 0 .6em }
.row { display: flex; flex-wrap: wrap; gap: 1em 2.5em; align-items: flex-start; margin: 1em 0 }
.row img { width: 535px; max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums;
        display: block; overflow-x: auto }
td, th { text-align: left; padding: .15em 1.2em .15em 0; border-bottom: 1px solid #eef }
td:first-child { color: #556 }
.warning { background: #fff4e0; border-left: 4px solid #e08a00; padding: .5em 1em }
pre { background: #f5f6f8; padding: 1em; overflow-x: auto }
summary { cursor: pointer; font-weight: 600 }
"""


def page(results: Mapping[str, Result]) -> str:
    """The HTML that describes one result, or compares several, given by their names."""
    several = len(results) > 1
    title = f"{len(results)} runs" if several else tables.system_name(next(iter(results.values())))
    parts = [f"<h1>{escape(title)}</h1>"]
    if several:
        header, *rows = comparisons.comparison(results)
        parts += [_table(rows, header), _gallery(_comparisons(results))]
    for name, result in results.items():
        parts += [f"<h2>{escape(name)}</h2>"] * several
        parts += _details(result, with_figures=len(results) <= _MOST_IN_DETAIL)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>mpivmc: {escape(title)}</title>\n<style>{_STYLE}</style>\n"
        + "\n".join(parts)
        + "\n</html>\n"
    )


def _details(result: Result, with_figures: bool) -> Iterator[str]:
    if result.energy:
        method, unit = "DMC" if result.dmc else "VMC", escape(result.units["energy"])
        yield f'<p class="energy">E = {result.energy} {unit} ({method})</p>'
    unfinished = ["This run is unfinished."] * (result.status != "finished")
    for warning in unfinished + result.warnings:
        yield f'<p class="warning">{escape(warning)}</p>'
    head, *stages = map(_table, tables.sections(result))
    if result.atoms:
        header, *atoms = molecules.atom_rows(result)
        stages.append(_table(atoms, header))
    yield f'{head}<div class="row">{"".join(stages)}</div>'
    if with_figures:
        yield _gallery(_figures(result))
    versions = {"mpivmc": result.version, **result.provenance}
    yield (
        "<details open><summary>To reproduce this run</summary>"
        "<p>Save the job, and give it to <code>mpivmc run</code>. With the same versions and type "
        "of processor, any number of ranks gives the same bits.</p>"
        f'<div class="row"><pre>{escape(yaml.safe_dump(result.job, sort_keys=False))}</pre>'
        f"{_table([[name, str(value)] for name, value in versions.items()])}</div></details>"
    )


def _figures(result: Result) -> Iterator[Figure]:
    if result.history:
        yield figures.optimisation_energy(result)
        yield figures.optimisation_parameters(result)
    if result.vmc:
        yield figures.vmc_trace(result)
        sweeps, unit = result.traces["vmc"].sweeps, result.units["energy"]
        yield figures.blocking_curve(result.blocking("vmc"), sweeps, unit=unit)
    if result.dmc:
        yield figures.dmc_traces(result)
        if len(result.dmc.runs) > 1:
            yield figures.time_step_fit(result)
    if estimate := result.best_densities:
        if result.atoms:
            yield molecules.molecule(result, estimate)
        yield maps.radial_density(result, estimate)
        if result.job["system"]["electrons"] > 1:
            yield maps.pair_distances(result, estimate)
        if result.densities[estimate].plane:
            yield maps.plane(result, estimate)
        if result.densities[estimate].cells and not result.atoms:
            yield from cells.figures(result, estimate)


def _comparisons(results: Mapping[str, Result]) -> Iterator[Figure]:
    if len({result.units["energy"] for result in results.values()}) > 1:
        return  # they share no axis
    if key := figures.scanned_key(results):
        yield figures.scan(results, key, "energy")
        yield figures.scan(results, key, "variance")
    if any(result.densities for result in results.values()) and len(results) <= _MOST_IN_DETAIL:
        yield maps.overlaid_densities(results)


def _table(rows: tables.Rows, header: list[str] | None = None) -> str:
    def line(cells: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    lines = ([line(header, "th")] if header else []) + [line(row, "td") for row in rows]
    return f"<table>{''.join(lines)}</table>"


def _gallery(drawn: Iterator[Figure]) -> str:
    def tag(figure: Figure) -> str:
        data = base64.b64encode(figures.image(figure, "figure.svg")).decode()
        title = escape(figure.axes[0].get_title())
        return f'<img alt="{title}" src="data:image/svg+xml;base64,{data}">'

    with figures.plain_text():  # the figures are only made as they are asked for
        return f'<div class="row">{"".join(map(tag, drawn))}</div>'
