"""All the planted faults. Each section of the specification has a module, ordered by clause."""

from tests.faults.in_decoder import ans, container, huffman, learned, synthesis
from tests.faults.in_transform import banks, costs, expansion, libraries, nodes, pruning

IN_TRANSFORM = [
    *banks.FAULTS,
    *nodes.FAULTS,
    *libraries.FAULTS,
    *expansion.FAULTS,
    *costs.FAULTS,
    *pruning.FAULTS,
]
IN_DECODER = [*synthesis.FAULTS, *container.FAULTS, *ans.FAULTS, *huffman.FAULTS, *learned.FAULTS]
FAULTS = IN_TRANSFORM + IN_DECODER
