import shutil
import subprocess

import pytest

from calibration_lab import pdf

PAGE = "<p>0.037 <b>12.5</b> <i>U</i> <b><i>k</i></b></p>"


def picture(content):
    """Text in a font that is missing can still be extracted; it only cannot be seen."""
    return subprocess.run(["pdftoppm", "-gray"], input=content, capture_output=True).stdout


def remove_all_but_one(folder):
    for copy in sorted(folder.iterdir())[1:]:
        copy.unlink()


@pytest.mark.parametrize("sweep", [shutil.rmtree, remove_all_but_one])
def test_sweeping_the_temporary_folder_takes_no_text_from_a_pdf(sweep):
    whole = picture(pdf.render_pdf(PAGE))
    pdf._forget_fonts()
    pdf.render_pdf("<p>Only the regular face is opened.</p>")
    sweep(pdf._fonts()._folder)
    is_same = picture(pdf.render_pdf(PAGE)) == whole
    assert whole
    assert is_same


def test_a_pdf_is_refused_if_its_fonts_go_while_it_is_made():
    pdf.render_pdf(PAGE)
    with pytest.raises(RuntimeError, match="fonts were removed"):
        pdf.render_pdf(PAGE, finisher=lambda *_: remove_all_but_one(pdf._fonts()._folder))
