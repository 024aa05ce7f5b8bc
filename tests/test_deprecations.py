"""A deprecation fails the tests, so that it is mended before the library's next release breaks an install."""

import subprocess
import sys
import warnings

import pytest
from numba.core.errors import NumbaDeprecationWarning, NumbaPendingDeprecationWarning
from numpy.exceptions import VisibleDeprecationWarning
from pandas.errors import PandasDeprecationWarning, PandasFutureWarning, PandasPendingDeprecationWarning

OF_NUMBA = [NumbaDeprecationWarning, NumbaPendingDeprecationWarning]
OF_PANDAS = [PandasDeprecationWarning, PandasPendingDeprecationWarning, PandasFutureWarning]


@pytest.mark.parametrize("kind", [*OF_NUMBA, *OF_PANDAS, VisibleDeprecationWarning])
def test_in_this_process(kind):
    with pytest.raises(kind):
        warnings.warn(kind("made up"), stacklevel=1)


def test_in_a_process_that_a_test_starts():
    code = "import warnings; warnings.warn('made up', PendingDeprecationWarning)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, "PendingDeprecationWarning: made up")
