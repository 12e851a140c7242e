"""system-two-of-three for RePyability: its compiled engine on one thread, as a plain simulation."""

from repyability import RepairableRBD
from surpyval import Exponential

NODES = ("a", "b", "c")
DIAGRAM = RepairableRBD(
    [edge for node in NODES for edge in (("in", node), (node, "out"))],
    {
        node: {
            "reliability": Exponential.from_params([0.01]),
            "repairability": Exponential.from_params([0.1]),
        }
        for node in NODES
    },
    k={"out": 2},
    repair_crews=1,
)


def availability(replications: int) -> list[float]:
    """At 101 even times. A grid spares it the default curve, which has a point for every change."""
    result = DIAGRAM.availability(
        1000,
        mc_samples=replications,
        seed=1,
        engine="numba",
        curve_points=100,
        control_variate=False,
        conditional=False,
    )
    return list(result.availability)
