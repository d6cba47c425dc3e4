import hashlib
import xml.etree.ElementTree as ET

import pytest

from make_railway import OBJECTS_PER_ROUTE, railway

XMI_ID = "{http://www.omg.org/XMI}id"


@pytest.mark.parametrize(
    ("ids", "damage", "digest"),
    [
        (False, 0, "26c4e183c374ad4e"),
        (False, 30, "a1bb13a81ce03ae6"),
        (True, 30, "81d0901580c7c498"),
    ],
)
def test_bytes_stay_the_same_so_that_figures_compare(ids: bool, damage: int, digest: str) -> None:
    text = "".join(railway(5000, ids=ids, damage=damage))
    assert hashlib.sha256(text.encode()).hexdigest().startswith(digest)


def test_size_is_as_asked() -> None:
    root = ET.fromstring("".join(railway(10 * OBJECTS_PER_ROUTE)))
    assert len(root.findall(".//*")) == 10 * OBJECTS_PER_ROUTE


@pytest.mark.parametrize(("damage", "faults_per_route"), [(0, 0), (100, 1)])
def test_a_damaged_route_has_one_fault(damage: int, faults_per_route: int) -> None:
    root = ET.fromstring("".join(railway(1000, ids=True, damage=damage)))
    semaphores = {semaphore.get(XMI_ID) for semaphore in root.findall("semaphores")}
    faults = {
        (route.get("entry") not in semaphores)
        + (route.get("exit") not in semaphores)
        + (len(route.findall("definedBy")) < 2)
        for route in root.findall("routes")
    }
    assert faults == {faults_per_route}
