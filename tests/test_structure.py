"""The shape of the package, beyond the layers that import-linter checks."""

import networkx as nx
import pytest

from score_spark.loading import CLASSES
from score_spark.results.kind import Kind
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def imports():
    """With those inside functions, but without those that serve only annotations."""
    grimp = pytest.importorskip("grimp", reason="it comes with the linters")
    return grimp.build_graph("score_spark", exclude_type_checking_imports=True, cache_dir=None)


def folder_of(module):
    path = ROOT.joinpath(*module.split("."))
    return path if path.is_dir() else path.parent


def test_no_cycle_of_imports_crosses_a_folder(imports):
    graph = nx.DiGraph({each: imports.find_modules_directly_imported_by(each) for each in imports.modules})
    assert graph.has_edge("score_spark.result", "score_spark.runs.saving")  # which is inside a function
    cycles = nx.strongly_connected_components(graph)
    assert [cycle for cycle in cycles if len(set(map(folder_of, cycle))) > 1] == []


@pytest.mark.parametrize(
    "folder",
    [
        "cli",
        "inputs",
        "reading",
        "data",
        "files",
        "ml",
        "clustering",
        "matrix",
        "linalg",
        "results",
        "runs",
        "report",
    ],
)
def test_the_parts_of_a_folder_import_each_other_in_no_cycle(imports, folder):
    inside = imports.find_descendants(f"score_spark.{folder}")
    part_of = {module: module.split(".")[2] for module in inside}
    parts = nx.DiGraph(
        (part_of[module], part_of[imported])
        for module in inside
        for imported in imports.find_modules_directly_imported_by(module) & inside
        if part_of[module] != part_of[imported]
    )
    assert parts.edges
    assert list(nx.simple_cycles(parts)) == []


def test_a_stored_run_of_any_kind_has_a_class_to_open_as():
    assert set(CLASSES) == {*Kind, None}
