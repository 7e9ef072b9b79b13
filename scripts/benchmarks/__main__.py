"""Runs suites of benchmarks, each of which rewrites its tables under docs/. The README's figures follow.

A suite is a module of this folder with a function `main`. Without arguments, all run but those that set
`ONLY_IF_NAMED`.
"""

import compileall
import importlib
import pkgutil
import sys
from types import ModuleType

from scripts import benchmarks, headlines
from scripts.benchmarks.harness import ROOT

NAMES = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name != "__main__"]


def suites(names: list[str]) -> dict[str, ModuleType]:
    """Only these are imported, since an environment does not hold the peers of every suite."""
    modules = {name: importlib.import_module(f"{benchmarks.__name__}.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "main")}


if __name__ == "__main__":
    asked = sys.argv[1:]
    found = suites([name for name in asked or NAMES if name in NAMES])
    if unknown := set(asked) - set(found):
        sys.exit(f"No such suite: {', '.join(unknown)}. The suites are modules of scripts/benchmarks.")
    compileall.compile_dir(ROOT / "score_spark", quiet=1)  # as pip does when it installs a package
    for suite in found.values():
        if asked or not getattr(suite, "ONLY_IF_NAMED", False):
            suite.main()
    headlines.main()
