"""The columns that each kind of data is built from, and the options that name them."""

import dataclasses
from collections.abc import Callable, Collection, Sequence

from score_spark.data.events.groups import GroupLimit
from score_spark.data.lists import expand_lists, is_list
from score_spark.data.rows import Rows
from score_spark.errors import InputError, named
from score_spark.options import Options, option
from score_spark.reading.source import Column, NotFoundError

Read = Callable[[Sequence[Column]], Rows]


@dataclasses.dataclass(frozen=True)
class EdgeColumns(Options):
    """The columns of a log of links."""

    src: str | None = option(
        None, "The column of one end. Default: src, source, from or the like.", metavar="COLUMN"
    )
    dst: str | None = option(
        None, "The column of the other end. Default: dst, target or to.", metavar="COLUMN"
    )
    weight: str | None = option(
        None, "The column of weights. Without it, each edge counts 1.", metavar="COLUMN"
    )

    def columns(self) -> list[Column]:
        weights = [Column("weight", self.weight, "number")] if self.weight else []
        return [Column("src", self.src), Column("dst", self.dst), *weights]


@dataclasses.dataclass(frozen=True)
class HyperedgeColumns(GroupLimit):
    """The columns of a log of groups."""

    edge: str | None = option(None, "The column of hyperedges. Default: edge or group.", metavar="COLUMN")
    node: str | None = option(
        None, "The column of their nodes, or of arrays of nodes. Default: node or member.", metavar="COLUMN"
    )
    weight: str | None = option(None, "The column of weights. Without it, each counts 1.", metavar="COLUMN")

    def columns(self) -> list[Column]:
        weights = [Column("weight", self.weight, "number")] if self.weight else []
        return [Column("edge", self.edge, required=False), Column("node", self.node, "any"), *weights]


def read_groups(read: Read, edge: str | None, node: str | None, *others: Column) -> Rows:
    """Rows of `edge` and `node`. Where there is no column of groups, each row with a list of nodes is one."""
    try:
        return read([Column("edge", edge), Column("node", node), *others])
    except NotFoundError as error:
        if error.role != "edge" or edge:
            raise
        rows = read([Column("node", node, "any"), *others])
        if not is_list(rows.schema.field("node").type):
            raise
        return expand_lists(rows.numbered("edge"))


def are_counts(found: Collection[str], ids: str = "doc") -> bool:
    """Whether a table with these roles is read as counts of words. If not, it is read as texts."""
    return ids in found and "word" in found and ("count" in found or "text" not in found)


@dataclasses.dataclass(frozen=True)
class DocumentColumns(Options):
    """The columns of a corpus."""

    doc: str | None = option(
        None, "The column of document ids. Default: doc or id; else rows are numbered.", metavar="COLUMN"
    )
    text: str | None = option(
        None, "The column of raw text, token arrays or vectors. Default: text or the like.", metavar="COLUMN"
    )
    word: str | None = option(None, "The column of words, for rows of counts.", metavar="COLUMN")
    count: str | None = option(None, "The column of counts. Without one, a row counts 1.", metavar="COLUMN")
    number_rows: bool = option(
        False, "Take each row of text as a document, numbered from 0, whatever its id."
    )
    by: str | None = option(
        None, "Add the topic shares of each value of this column, such as an author.", metavar="COLUMN"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.number_rows and (self.doc or self.word or self.count):
            raise InputError(f"{named('number_rows', True)} is for rows of text without {named('doc')}.")
        if self.text and (self.word or self.count):
            raise InputError(f"Give either {named('text')}, or {named('word')} and {named('count')}.")

    def columns(self) -> list[Column]:
        """If no option says whether the rows are texts or counts, the columns of both are optional."""
        names_counts = bool(self.word or self.count)
        wanted = [Column("doc", self.doc, required=bool(self.doc) or names_counts)]
        if not names_counts:
            wanted.append(Column("text", self.text, "text", required=bool(self.text)))
        if not self.text:
            wanted.append(Column("word", self.word, required=names_counts))
            wanted.append(Column("count", self.count, "number", required=bool(self.count)))
        if self.by:
            wanted.append(Column("by", self.by, "any"))
        return wanted

    def rows(self, read: Read) -> Rows:
        """Rows of texts or rows of counts, whichever the input has."""
        rows = read(self.columns())
        if are_counts(rows.columns):
            return rows.without("text")
        if "text" not in rows.columns:
            # Asking for the text alone gives the refusal that lists the columns.
            return read([Column("text", kind="text")])
        if self.number_rows:
            return rows.without("word", "count", "doc")
        return rows.without("word", "count")


@dataclasses.dataclass(frozen=True)
class StepColumns(Options):
    """The columns of a log of steps, or of events."""

    src: str | None = option(None, "The column of the state before a step.", metavar="COLUMN")
    dst: str | None = option(None, "The column of the state after it.", metavar="COLUMN")
    weight: str | None = option(None, "The column of counts. Without it, a row counts 1.", metavar="COLUMN")
    session: str | None = option(None, "For events: the column of the session or user.", metavar="COLUMN")
    time: str | None = option(None, "For events: the column that orders a session.", metavar="COLUMN")
    state: str | None = option(None, "For events: the column of the state.", metavar="COLUMN")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.names_steps and self.names_events:
            raise InputError(
                f"Give {named('src')}, {named('dst')} and {named('weight')} for steps, or "
                f"{named('session')}, {named('time')} and {named('state')} for events."
            )

    @property
    def names_steps(self) -> bool:
        return bool(self.src or self.dst or self.weight)

    @property
    def names_events(self) -> bool:
        return bool(self.session or self.time or self.state)

    def event_columns(self) -> list[Column]:
        return [
            Column("session", self.session),
            Column("time", self.time, "time"),
            Column("state", self.state),
        ]

    def rows(self, read: Read) -> Rows:
        """Steps, unless the options or the names of the columns speak of events."""
        events = self.event_columns()
        if self.names_events:
            return read(events)
        try:
            return read(EdgeColumns(src=self.src, dst=self.dst, weight=self.weight).columns())
        except NotFoundError as error:
            if self.names_steps or error.role is None:
                raise
            try:
                return read(events)
            except NotFoundError as other:
                if other.role != "session":
                    raise
                raise InputError(
                    f"{error.marked} For a log of events, give {named('session')}, {named('time')} and "
                    f"{named('state')}."
                ) from None
