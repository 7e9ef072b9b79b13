import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from score_spark import InputError
from score_spark.io.reading import Column, Source, read
from score_spark.io.reading.direct import read_directly
from score_spark.matrix.spark import parquet

ENDS = [Column("src"), Column("dst")]
PLAIN = {"Source": ["007", "7", None], "Target": ["é", "", "x"], "w": pa.array([1, None, 3], pa.int16())}


def log(folder, *days):
    for day, columns in enumerate(days):
        (folder / f"day={day}").mkdir()
        pq.write_table(pa.table(columns), folder / f"day={day}/rows.parquet", 2, write_page_checksum=True)
    return (str(folder),)


def rows_of(batches):
    return [row for batch in batches for row in batch.to_pylist()]


@pytest.mark.parametrize("engine", ["driver", "spark"])
def test_the_rows_and_the_record_are_those_of_sparks_reader(spark, tmp_path, monkeypatch, engine):
    monkeypatch.setattr(parquet, "ROWS_PER_TASK", 2)
    source = Source(input=log(tmp_path, PLAIN, PLAIN, PLAIN), where="day > 0")
    columns = [*ENDS, Column("weight", "w", "number")]
    (direct, record), usual = read_directly(spark, source, columns), read(spark, source, columns)
    with direct.scan(lambda batches: [row for b in batches for row in b.to_pylist()], engine) as rows:
        assert sorted(rows.collect(), key=str) == sorted(usual.frame.toArrow().to_pylist(), key=str)
    assert record == usual.record | {"direct": True}


@pytest.mark.parametrize(
    ("days", "where", "columns"),
    [
        ([PLAIN], "w > 1", ENDS),
        ([PLAIN, PLAIN | {"Source": [1, 2, 3]}], None, ENDS),
        ([PLAIN | {"Source": [1.0, 2.5, 3.0]}], None, ENDS),
        ([PLAIN], None, [Column("src", "day"), Column("dst", "w")]),
        ([PLAIN | {"w": ["1,5", "2", "3"]}], None, [*ENDS, Column("weight", "w", "number")]),
        ([PLAIN], None, [Column("src", "w"), Column("dst", "w")]),
    ],
)
def test_whatever_needs_work_is_left_to_spark(spark, tmp_path, days, where, columns):
    assert read_directly(spark, Source(input=log(tmp_path, *days), where=where), columns) is None


def test_a_damaged_page_is_an_error_that_names_the_file(spark, tmp_path):
    source = Source(input=log(tmp_path, PLAIN))
    file = tmp_path / "day=0/rows.parquet"
    file.write_bytes(file.read_bytes().replace(b"\x03\x00\x00\x00007", b"\x03\x00\x00\x00008", 1))
    with pytest.raises(InputError, match=r"rows\.parquet cannot be read"):
        read_directly(spark, source, ENDS)[0].scan(rows_of, "driver")
