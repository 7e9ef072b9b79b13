import pytest

from score_spark.errors import InputError
from score_spark.io.files import Files, escape_glob


def test_text_is_written_listed_moved_and_deleted(spark, tmp_path):
    files, folder = Files(spark), tmp_path / "a b [1] 100%"
    files.write_text(f"{folder}/x.json", "Zoë")
    assert [path.name for path in folder.iterdir()] == ["x.json"]
    assert files.read_text(files.qualify(f"{folder}/x.json")) == "Zoë"
    assert files.head(f"{folder}/x.json", 2) == b"Zo"
    assert [(entry.name, entry.size) for entry in files.list(str(folder))] == [("x.json", 4)]
    assert files.glob(escape_glob(str(folder)) + "/*.json") == files.list(str(folder))
    files.rename(str(folder), f"{tmp_path}/moved")
    assert files.is_dir(f"{tmp_path}/moved")
    assert files.size(str(tmp_path)) == 4
    files.delete(f"{tmp_path}/moved")
    assert not files.exists(f"{tmp_path}/moved")


def test_nothing_is_replaced_by_accident(spark, tmp_path):
    files = Files(spark)
    assert files.create_exclusive(f"{tmp_path}/new/lock", "first")
    assert not files.create_exclusive(f"{tmp_path}/new/lock", "second")
    assert (tmp_path / "new/lock").read_text() == "first"
    files.mkdirs(f"{tmp_path}/other")
    with pytest.raises(FileExistsError):
        files.rename(f"{tmp_path}/other", f"{tmp_path}/new")


def test_failures_name_the_path(spark, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        Files(spark).read_text(f"{tmp_path}/absent")
    with pytest.raises(InputError, match="no connector for unknown:/x"):
        Files(spark).exists("unknown:/x")
