#!/usr/bin/env python3
"""Write a model of the Train Benchmark's railway.ecore to standard output.

Links are positional paths, or xmi:id values with --ids. --damage breaks that
share of the routes in one of three ways: no entry, an exit that leads nowhere,
or one sensor where two are required. The output depends on the arguments alone.
"""

import argparse
import itertools
import random
import sys
from collections.abc import Iterator

SENSORS, SEGMENTS = 4, 5
OBJECTS_PER_ROUTE = 2 + SENSORS * (SEGMENTS + 3)
FAULTS = ("entry", "exit", "sensors")
HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<railway:RailwayContainer xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI"'
    ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    ' xmlns:railway="http://www.semanticweb.org/ontologies/2015/ttc/trainbenchmark">\n'
)


def railway(objects: int, *, ids: bool = False, damage: float = 0) -> Iterator[str]:
    """Yield, piece by piece, a model of about `objects` objects; `damage` is a percentage."""
    routes = max(2, objects // OBJECTS_PER_ROUTE)
    writer = _Writer(routes, ids)
    dice = random.Random(1)
    yield HEAD
    for index in range(routes):
        yield writer.semaphore(index)
    for index in range(routes):
        fault = dice.choice(FAULTS) if dice.random() * 100 < damage else None
        yield from writer.route(index, fault)
    yield "</railway:RailwayContainer>\n"


class _Writer:
    """Spells the elements of one model, and numbers them as it goes."""

    def __init__(self, routes: int, ids: bool) -> None:
        self._routes = routes
        self._ids = ids
        self._numbers = itertools.count(1)

    def semaphore(self, index: int) -> str:
        identity, _ = self._identify(f"//@semaphores.{index}")
        return f'  <semaphores{identity} signal="GO"/>\n'

    def route(self, index: int, fault: str | None) -> Iterator[str]:
        route = f"//@routes.{index}"
        following = (index + 1) % self._routes
        sensors = 1 if fault == "sensors" else SENSORS
        entry = "" if fault == "entry" else f' entry="{self._link(f"//@semaphores.{index}")}"'
        last = self._routes + index if fault == "exit" else following
        identity, _ = self._identify(route)
        yield f'  <routes{identity}{entry} exit="{self._link(f"//@semaphores.{last}")}">\n'
        for sensor in range(sensors):
            identity, _ = self._identify(f"{route}/@follows.{sensor}")
            switch = self._link(f"{route}/@definedBy.{sensor}/@elements.{SEGMENTS}")
            yield f'    <follows{identity} switch="{switch}" position="LEFT"/>\n'
        for sensor in range(sensors):
            yield from self._sensor(route, sensor, following)
        yield "  </routes>\n"

    def _sensor(self, route: str, index: int, following_route: int) -> Iterator[str]:
        sensor = f"{route}/@definedBy.{index}"
        identity, _ = self._identify(sensor)
        yield f"    <definedBy{identity}>\n"
        for segment in range(SEGMENTS):
            identity, number = self._identify(f"{sensor}/@elements.{segment}")
            onward = self._link(f"{sensor}/@elements.{segment + 1}")
            yield (
                f'      <elements xsi:type="railway:Segment"{identity}'
                f' connectsTo="{onward}" length="{number % 900 + 1}"/>\n'
            )
        identity, _ = self._identify(f"{sensor}/@elements.{SEGMENTS}")
        onward = self._link(f"//@routes.{following_route}/@definedBy.0/@elements.0")
        position = self._link(f"{route}/@follows.{index}")
        yield (
            f'      <elements xsi:type="railway:Switch"{identity} connectsTo="{onward}"'
            f' currentPosition="LEFT" positions="{position}"/>\n'
            "    </definedBy>\n"
        )

    def _identify(self, path: str) -> tuple[str, int]:
        """Return the identifying attributes of the next object, and its number."""
        number = next(self._numbers)
        xmi_id = f' xmi:id="{self._link(path)}"' if self._ids else ""
        return f'{xmi_id} id="{number}"', number

    def _link(self, path: str) -> str:
        if not self._ids:
            return path
        return "_" + "".join(step[0] + step.split(".")[1] for step in path.split("/@")[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("objects", type=int)
    parser.add_argument("--ids", action="store_true")
    parser.add_argument("--damage", type=float, default=0, metavar="PERCENT")
    args = parser.parse_args()
    sys.stdout.writelines(railway(args.objects, ids=args.ids, damage=args.damage))


if __name__ == "__main__":
    main()
