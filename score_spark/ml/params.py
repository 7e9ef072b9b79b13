"""Parameters in the manner of `pyspark.ml`, declared in a line each."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

from pyspark.ml.param import Param, Params, TypeConverters

from score_spark.errors import warn
from score_spark.options import refuse_unknown


def param(name: str, doc: str, converter: Callable[[Any], Any] = TypeConverters.toString) -> Param:
    return Param(Params._dummy(), name, doc, converter)


class Adapter(Params):
    """Gives each `Param` of a subclass its getter and its setter.

    The Spark class that an adapter replaces has parameters that tune its own algorithm. `ignored` names them.
    They are accepted with a warning, so that a change of import is enough.
    """

    defaults: ClassVar[dict[str, Any]] = {}
    ignored: ClassVar[tuple[str, ...]] = ()

    seed = param("seed", "Seeds the solver and the search.", TypeConverters.toInt)
    method = param("method", "The method, by its name in the manual.")
    engine = param("engine", "auto, spark or driver.")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._setDefault(seed=0, method="auto", engine="auto", **self.defaults)
        self.setParams(**values)

    def __init_subclass__(cls) -> None:
        declared = [name for name in dir(cls) if isinstance(getattr(cls, name, None), Param)]
        for name in (*declared, *cls.ignored):
            title = name[0].upper() + name[1:]
            setattr(cls, f"set{title}", lambda self, value, name=name: self.setParams(**{name: value}))
            if name in declared:
                setattr(cls, f"get{title}", lambda self, name=name: self.getOrDefault(name))

    def setParams(self, **values: Any) -> Self:
        refuse_unknown(values, [*(own.name for own in self.params), *self.ignored])
        given = {name: value for name, value in values.items() if value is not None}
        unused = [name for name in given if name in self.ignored]
        if unused:
            warn(f"{type(self).__name__} has no use for {', '.join(unused)}.")
        return self._set(**{name: value for name, value in given.items() if name not in unused})

    def _fit_arguments(self) -> dict[str, Any]:
        """Spark's seeds may be negative."""
        return {"method": self.getOrDefault(self.method), "seed": self.getOrDefault(self.seed) % 2**63}
