import numpy as np
import pytest

from wishbench.core.views import counted


@pytest.mark.parametrize("kind", [int, np.int64])
def test_a_count_from_python_or_from_a_table_takes_its_plural(kind):
    texts = [counted(kind(count), "run") for count in (0, 1, 1200)]
    assert texts == ["0 runs", "1 run", "1,200 runs"]
