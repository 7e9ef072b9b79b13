import csv
from datetime import UTC, date, datetime
from decimal import Decimal

from score_spark.io.spreadsheet import read_csv, write_csv

FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1"]
ORDINARY = ["007", "-5", "null", "Zoë", " padded ", 'a "b", c', "two\nlines", "a\r\nb", "back\\", "#tag"]


def cells(folder):
    rows = []
    for part in sorted(folder.glob("*.csv")):
        with part.open(encoding="utf-8-sig", newline="") as stream:
            rows += csv.DictReader(stream)
    return rows


def test_no_text_runs_as_a_formula_and_all_of_it_comes_back(spark, tmp_path):
    texts = [*FORMULAS, *ORDINARY, "'quoted", "", "[]", None]
    frame = spark.createDataFrame([(t, i, ["x", t or ""]) for i, t in enumerate(texts)], ["node", "i", "=w"])
    write_csv(frame, f"{tmp_path}/t")
    rows = sorted(cells(tmp_path / "t"), key=lambda row: int(row["i"]))
    expected = ["'" + text for text in FORMULAS] + ORDINARY
    assert [row["node"] for row in rows][: len(expected)] == expected
    assert [row["'=w_1"] for row in rows][: len(expected)] == expected
    assert any(part.read_bytes().startswith(b"\xef\xbb\xbfnode,") for part in tmp_path.glob("t/*.csv"))
    assert read_csv(spark, f"{tmp_path}/t", frame.schema).orderBy("i").collect() == frame.collect()


def test_arrays_become_columns_and_every_type_comes_back(spark, tmp_path):
    moment = datetime(2024, 3, 31, 1, 30, 0, 7, UTC)
    rest = (bytearray(b"\x00="), date(2024, 1, 2), moment, moment.replace(tzinfo=None), Decimal("-1.50"))
    rows = [(2**53 + 1, [0.1, -1 / 3, 1e-300], *rest), (2, [1.0], *rest), (1, [], *rest), (0, *[None] * 6)]
    schema = "`a.b` long, m array<double>, b binary, d date, t timestamp, n timestamp_ntz, x decimal(5,2)"
    frame = spark.createDataFrame(rows, schema)
    write_csv(frame, f"{tmp_path}/t")
    assert list(cells(tmp_path / "t")[0])[:5] == ["a.b", "m_0", "m_1", "m_2", "b"]
    assert all(part.read_bytes().startswith(b"a.b,") for part in tmp_path.glob("t/*.csv"))
    back = read_csv(spark, f"{tmp_path}/t", frame.schema)
    assert back.dtypes == frame.dtypes
    assert sorted(back.collect(), reverse=True) == frame.collect()
