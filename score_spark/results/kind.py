"""The kinds of result. Storing a result and choosing what its report shows both go by its kind."""

import enum
from collections.abc import Collection


class Kind(enum.Enum):
    """Most kinds have the name of the command that gives them."""

    COMMUNITIES = "communities"
    HIERARCHY = "hierarchy"
    CHOICE = "choose-k"
    MEMBERSHIPS = "memberships"
    TRAJECTORIES = "trajectories"
    COMPARISONS = "compare-nodes"
    TOPICS = "topics"
    STATES = "states"
    RANKING = "rank-topics"
    SIMULATION = "simulate"
    PLACEMENT = "apply to nodes"
    SCORED_DOCUMENTS = "apply to documents"

    @property
    def command(self) -> str:
        return self.value.split()[0]

    @classmethod
    def of_run(cls, command: str, tables: Collection[str]) -> "Kind | None":
        """The kind of a stored run. A run of `evaluate` has none."""
        if command == "hypergraph":
            return cls.COMMUNITIES
        if command == "apply":
            return cls.SCORED_DOCUMENTS if "documents" in tables else cls.PLACEMENT
        return next((kind for kind in cls if kind.value == command), None)
