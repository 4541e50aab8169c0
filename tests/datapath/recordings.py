"""The designs of the recorded decoders."""

import numpy as np

from refmodel import load_design
from tests.helpers import ROOT

_EXAMPLES = {
    "aff3ct-oms8": "aff3ct",
    "oai": "openairinterface",
    "srsran-4g": "srsran-4g",
    "srsran-project": "srsran-project",
    "toolbox-aminstar-jones": "ldpc-toolbox",
    "xdsopl-layered": "xdsopl",
}
DESIGNS = {name: ROOT / f"examples/decoders/{file}.toml" for name, file in _EXAMPLES.items()}
DESIGNS |= {path.stem: path for path in sorted(ROOT.glob("tests/datapath/files/*.toml"))}


def recording(data, name, scratch):
    """A decoder's design, and the arrays of its recording."""
    folder, keys = data / "decoders" / name, {}
    case = dict(np.load(folder / "case.npz"))
    if name in ("xdsopl-layered", "fec-nr"):
        keys = {"code": folder / "H.alist", "matrix.lifting": None}
    if "edge_order" in case:
        np.savetxt(scratch / "edges.txt", case["edge_order"], "%d")
        keys = {"decoder.edge_order": scratch / "edges.txt"}
    if name == "srsran-project":  # its wrapper drops rows of the first two frames
        case |= {k: case[k][2:] for k in ("llr", "hard", "iterations", "posterior")}
        case["early_posterior"] = case["early_posterior"][:, 2:]
    return load_design(DESIGNS[name], keys), case
