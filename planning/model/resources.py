"""Turns resource profiles and needs into the optimizer's resources, which count in whole units."""

import math
from collections.abc import Iterable, Mapping

from dueline.db.records.plans import Snapshot
from dueline.optimizer import Resource
from dueline.planning.inputs.needs import PARTS_PER_UNIT, is_kept_over_breaks, to_parts
from dueline.planning.inputs.resource_profiles import ResourceProfiles


class ResourceUnits:
    """Counts each resource in the greatest amount that divides all needs for it: halves, if one needs 0.5."""

    def __init__(self, all_needs: Iterable[Mapping[str, float]]) -> None:
        self._parts: dict[str, int] = {}
        for needs in all_needs:
            for name, parts in to_parts(needs).items():
                self._parts[name] = math.gcd(parts, self._parts.get(name, PARTS_PER_UNIT))

    def needs(self, needs: Mapping[str, float]) -> dict[str, int]:
        """Converts one of the needs that it was made from."""
        return {name: parts // self._parts[name] for name, parts in to_parts(needs).items()}

    def resources(self, snapshot: Snapshot, profiles: ResourceProfiles, origin: int) -> tuple[Resource, ...]:
        """Returns the resources that are needed, each with the capacity that the profiles leave."""
        resources = []
        for name, unit in sorted(self._parts.items()):
            changes: list[tuple[int, int]] = []
            for step in profiles.steps[name]:
                left = max(0, step.capacity - step.used) // unit
                if not changes or changes[-1][1] != left:
                    changes.append((step.start - origin, left))
            is_kept = is_kept_over_breaks(snapshot, name)
            resources.append(
                Resource(id=name, capacity=changes[0][1], changes=tuple(changes[1:]), kept_over_breaks=is_kept)
            )
        return tuple(resources)
