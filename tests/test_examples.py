"""The worked examples show what the code gives."""

import re
import shlex

import pandas as pd
import pytest

from tests.conftest import ROOT

NUMBER = r"\d[\d,]*(?:\.\d+)?"
# The examples that show only commands, and their data.
PRINTED = {"authors": "stat_papers", "news": "ap", "papers": "stat_papers", "taxi": "nyc_green_taxi"}


def page(name):
    return (ROOT / f"docs/examples/{name}.md").read_text()


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(NUMBER, text)]


def words(text):
    return set(re.findall(r"[A-Za-z]+", text))


def commands(name):
    """Each command of a page, and what the page says that it prints."""
    return re.findall(r"(?m)^    \$ score-spark (.*)\n((?:    .*\n)+)", page(name).replace("\\\n", ""))


def test_each_example_has_a_test():
    pages = {path.stem for path in (ROOT / "docs/examples").glob("*.md")}
    assert pages == {*PRINTED, "trade", "citations"}


@pytest.mark.parametrize("name", PRINTED)
def test_the_commands_print_what_is_shown(name, cli, datasets, tmp_path, monkeypatch):
    """Another processor may round differently, and so move a few members."""
    (tmp_path / PRINTED[name]).symlink_to(datasets / PRINTED[name])
    monkeypatch.chdir(tmp_path)
    assert len(commands(name)) == page(name).count("$ score-spark")
    for command, shown in commands(name):
        printed = cli(*shlex.split(command)).partition("Results: ")[0]
        for found, expected in zip(printed.splitlines(), shown.splitlines(), strict=True):
            assert numbers(found)[:4] == pytest.approx(numbers(expected)[:4], rel=0.05, abs=0.03)
            assert len(words(expected) - words(found)) <= 1


def test_the_shares_of_trade(cli, datasets, tmp_path, monkeypatch):
    (tmp_path / "trade_in_services").symlink_to(datasets / "trade_in_services")
    names = (datasets / "trade_in_services/nodes.csv").read_bytes()
    (tmp_path / "names.csv").write_bytes(names.replace(b"\0", b""))
    monkeypatch.chdir(tmp_path)
    cli(*shlex.split(re.search(r"\$ score-spark (.*)", page("trade").replace("\\\n", ""))[1]))
    found = pd.read_parquet("out/trade/memberships").set_index("name")
    shown = re.findall(r"(?m)^\| (\w[^|]*) \| (0\..*) \|$", page("trade"))
    assert len(shown) == 7
    for name, shares in shown:
        assert found.membership[name].tolist() == pytest.approx(numbers(shares), abs=0.02)
    assert found.community[found.sending.isna()].agg(["size", "median"]).tolist() == [147, 0]


def test_the_prediction_of_citations(datasets, monkeypatch, capsys):
    code, printed = re.search(
        r"(?s)```python\n(.*?)```\n\nIt prints:\n\n(.*?)\n\n", page("citations")
    ).groups()
    monkeypatch.chdir(datasets)
    exec(code, {})
    assert numbers(capsys.readouterr().out) == pytest.approx(numbers(printed), abs=0.021)
