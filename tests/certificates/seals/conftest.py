import pytest

from calibration_lab.pdf import render_pdf
from tests.support.pki import sample_pki


@pytest.fixture(scope="session")
def pdf():
    return render_pdf("<p>0.037</p>")


@pytest.fixture
def pki():
    with sample_pki() as pki:
        yield pki
