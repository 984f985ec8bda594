import json
import re
from decimal import Decimal
from html.parser import HTMLParser

import plotly.graph_objects as go

from poolco.formats.report import Report

MARKUP = '</script><img src="x">'


def tags(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


def test_text_stays_text_and_nothing_is_fetched():
    report = Report(MARKUP, MARKUP)
    for _ in range(3):
        report.heading(MARKUP)
    report.paragraph(MARKUP)
    report.facts({MARKUP: MARKUP})
    report.table([MARKUP], [[MARKUP]], MARKUP)
    report.figure(go.Figure(go.Bar(x=[MARKUP], y=[1], name=MARKUP)), MARKUP)
    page = report.html()
    assert not [tag for tag, attributes in tags(page) if "src" in attributes or tag == "link"]
    chart = json.loads(re.search(r"data-chart>(.*?)</script>", page)[1])
    assert chart["data"][0]["name"] == '&lt;/script&gt;&lt;img src="x"&gt;'


def test_numbers_are_rounded_for_reading_and_money_is_exact():
    report = Report("Prices")
    report.table(["a"], [[1234.5678], [0.012345], [Decimal("-1106.01")], [-1e-12], [None], [12_000]])
    shown = re.findall(r'<td class="number">(.*?)</td>', report.html())
    assert shown == ["1,234.57", "0.01235", "-1,106.01", "0.00", "–", "12,000"]


def test_a_report_without_charts_has_no_script():
    assert "script" not in dict(tags(Report("Prices").html()))
