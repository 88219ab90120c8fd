import os
import threading
from functools import partial

import pytest
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils import translation

from calibration_lab import apart, pdf
from calibration_lab.threads import Threads, step_aside
from tests.support.installations import PATIENCE_SECONDS
from tests.support.pdf import pdf_text


def test_a_helper_answers_in_the_callers_language_and_is_replaced_when_it_dies():
    first = apart.in_a_helper(os.getpid)
    assert first != os.getpid()
    with translation.override("cs"):
        assert apart.in_a_helper(translation.get_language) == "cs"
    with pytest.raises(ValidationError, match="valid email"):
        apart.in_a_helper(partial(validate_email, "nobody"))
    assert apart.in_a_helper(os.getpid) == first
    with pytest.raises(RuntimeError, match="helper process ended"):
        apart.in_a_helper(partial(os._exit, 1))
    assert apart.in_a_helper(os.getpid) != first


def test_a_long_pdf_leaves_the_renderer_free_and_counts_its_pages():
    html, counted = "<p>one</p>" + '<p style="break-before: page">more</p>' * 2, []
    with pdf._LOCK:
        content = pdf.render_long_pdf(html, progress=counted.append)
    assert pdf_text(content).count("more") == 2
    assert counted[:3] == [1, 2, 3]
    assert counted == sorted(counted)


def test_length_is_that_of_the_elements_and_words_and_not_of_a_picture():
    assert pdf.is_long("<td>1</td>" * 20_000)
    assert pdf.is_long(f"<p>{'20.01 ' * 100_000}</p>")
    assert not pdf.is_long(f'<img src="data:image/png;base64,{"A" * 3_000_000}">')


def test_threads_that_wait_for_documents_leave_room_for_other_requests():
    threads, finished = Threads(2), threading.Event()

    def download():
        step_aside()
        return finished.wait(PATIENCE_SECONDS)

    downloads = [threads.submit(download) for _ in range(5)]
    assert threads.submit(str, 1).result(PATIENCE_SECONDS) == "1"
    assert not any(one.done() for one in downloads)
    finished.set()
    assert all(one.result() for one in downloads)
