"""Within a folder, the imports between its modules and its sub-folders form no cycle."""

import grimp
import networkx as nx
import pytest


@pytest.fixture(scope="module")
def imports():
    """With those inside functions, but without those that serve only annotations."""
    return grimp.build_graph("score_spark", exclude_type_checking_imports=True, cache_dir=None)


@pytest.mark.parametrize("folder", ["cli", "inputs", "reading", "data", "files", "ml"])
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
