"""Small results to report, and readers for the page and its charts."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
from metapopulations.mixing_models import document, stock, table

from mas.report.blocks import Table
from mas.report.drawing.panel import Chart
from mas.report.source import Source

YEARS = range(2001, 2013)


def cod(name="cod", fleet="trawl", index="cpue"):
    random = np.random.default_rng(3)
    values = [(y, float(np.exp(random.normal(0, 0.1) - 0.05 * (y - 2001))), 0.15) for y in YEARS]
    ages = [(y, 40, *random.multinomial(40, [0.15, 0.3, 0.25, 0.3]).tolist()) for y in YEARS]
    selectivity = {"form": "logistic", "x50": {"value": 2, "phase": 2}, "width": 0.5}
    recruitment = {"r0": {"value": 2000, "phase": 1}, "steepness": 0.7}
    catch = table("year catch", *((y, 300) for y in YEARS))
    return {
        "metadata": {"name": f"Made-up {name}", "units": {"biomass": "t", "spawning_output": "t"}},
        "domain": {"years": [2001, 2012], "ages": [1, 4]},
        "stocks": {name: stock(recruitment=recruitment)},
        "fleets": {fleet: {"selectivity": selectivity, "catch": catch}},
        "observations": {
            index: {"kind": "index", "fleet": fleet, "data": table("year value sd", *values)},
            "ages": {
                "kind": "age_composition",
                "fleet": fleet,
                "data": table("year sample_size 1 2 3 4", *ages),
            },
        },
    }


def mixture():
    """Two stocks that move, with each kind of data on their mixing."""

    def moving(home, away):
        moves = {home: {"mid": {"by_age": {"1-2": away, "3-": 2 * away}}}, "mid": {home: 0.25}}
        return stock(areas=[home, "mid"], movement={"form": "proportions", "moves": moves})

    counts = table("year season area sample_size a b", (2002, 1, "mid", 30, 10, 20))
    shares = table("year season area value se", (2002, 2, "mid", 0.3, 0.1))
    tags = table(
        "year season from to tags stock",
        (2002, 1, "mid", "west", 3, "a"),
        (2002, 1, "mid", "mid", 5, "a"),
        (2003, 1, "east", "mid", 2, "b"),
    )
    catch = table("year season area catch", *((y, 2, "mid", 150) for y in range(2001, 2005)))
    observations = {
        "counts": {"kind": "stock_composition", "data": counts},
        "shares": {"kind": "stock_proportion", "stock": "a", "data": shares},
        "tags": {"kind": "tag_transitions", "data": tags},
    }
    stocks = {"a": moving("west", 0.1), "b": moving("east", 0.2)}
    return document(stocks, fleets={"net": {"catch": catch}}, observations=observations)


def charts(section, result):
    with np.errstate(all="ignore"):
        blocks = list(section.blocks(Source("fit.h5", result)))
    return {block.name: block for block in blocks if isinstance(block, Chart) and block.panels}


def tables(section, result):
    with np.errstate(all="ignore"):
        return [b for b in section.blocks(Source("fit.h5", result)) if isinstance(b, Table)]


def marked(panel, label, kind=None):
    (mark,) = (m for m in panel.marks if m.label == label and kind in (None, m.kind))
    return mark


class Html(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(path.read_text("utf-8"))
        self.text = "".join(self.pieces).split("Stock assessment report")[1]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.pieces.append(data)

    def figures(self):
        """The texts in each SVG figure, which has to be well-formed."""
        images = (attrs["src"].split(",") for tag, attrs in self.tags if tag == "img")
        roots = (ElementTree.fromstring(base64.b64decode(b)) for a, b in images if "svg" in a)
        return [[t.text for t in root.iterfind(".//{*}text")] for root in roots]
