"""Components that are evaluated together give what each gives alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from synthetic import write_two_port

import smat
from smat._circuits.parts.models import families_of


@pytest.mark.filterwarnings("ignore::smat.SmatWarning")
def test_a_family_equals_its_members(tmp_path):
    for at, henries in enumerate([2e-9, 15e-9, 90e-9, 4e-9, 7e-9]):
        f = np.linspace(1e8, 4e9, 40 if at < 3 else 33)
        s = 2j * np.pi * f
        through = 100 / (100 + 1 / (1 / (1 + s * henries) + s * 1e-13))
        matrices = np.array([[1 - through, through], [through, 1 - through]])
        write_two_port(tmp_path / f"coil_{'abcde'[at]}.s2p", f, matrices.transpose(2, 0, 1))
    plates = (f".subckt p{n} 1 2\nC1 1 3 {n}p\nL1 3 4 1n\nR1 4 2 0.{n}\n.ends\n" for n in (2, 9))
    (tmp_path / "a.lib").write_text("".join(plates))
    parts = smat.read_kit([tmp_path, "0402"]).parts
    f = np.array([4e9, 1e8, 2.345e9, 2e8, 1.01e8])
    seen = []
    for places, family in families_of([part.models[0] for part in parts], len(f)):
        alone = np.stack([model.pi(f) for model in family], axis=1)
        assert_allclose(family[0].pi_of_family(family, f), alone, rtol=1e-10, atol=1e-15)
        seen += places
    assert sorted(seen) == list(range(len(parts)))
