"""The shape of the package, beyond the layers that import-linter checks."""

import networkx as nx
import pytest

from score_spark.loading import CLASSES
from score_spark.results.kind import Kind
from tests.conftest import ROOT


def folder(module):
    path = ROOT.joinpath(*module.split("."))
    return path if path.is_dir() else path.parent


def test_no_cycle_of_imports_crosses_a_folder():
    grimp = pytest.importorskip("grimp", reason="it comes with the linters")
    modules = grimp.build_graph("score_spark", exclude_type_checking_imports=True, cache_dir=None)
    imports = nx.DiGraph({each: modules.find_modules_directly_imported_by(each) for each in modules.modules})
    assert imports.has_edge("score_spark.result", "score_spark.runs.saving")  # which is inside a function
    cycles = nx.strongly_connected_components(imports)
    assert [cycle for cycle in cycles if len(set(map(folder, cycle))) > 1] == []


def test_a_stored_run_of_any_kind_has_a_class_to_open_as():
    assert set(CLASSES) == {*Kind, None}
