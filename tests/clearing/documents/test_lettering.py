import io
from datetime import UTC, datetime

import pytest
from pypdf import PdfReader

from clearing.documents.paper import Paper, Sheet
from clearing.documents.pdf import as_pdf


def words_of(name):
    paper = Paper(
        "House", "Advice", datetime(2026, 3, 31, tzinfo=UTC), [("Member", name)], "", [Sheet("S", ["N"], [[name]])]
    )
    return " ".join(PdfReader(io.BytesIO(as_pdf(paper))).pages[0].extract_text().split())


@pytest.mark.parametrize("name", ["Łódź Spółka", "Банка", "Τράπεζα"])
def test_a_name_that_the_fonts_have_is_shown_with_no_note(name):
    words = words_of(name)
    assert (words.count(name), "No font" in words) == (2, False)


def test_a_letter_that_no_font_has_is_given_by_its_number_and_the_document_says_so():
    words = words_of("Bank \U00050000")  # Unassigned, so no machine has it.
    assert words.count("Bank [U+50000]") == 2
    assert "No font here can show some letters" in words


def test_chinese_is_shown_if_the_machine_has_a_font_for_it_and_is_never_a_box():
    words = words_of("中国")
    assert "中国" in words or ("[U+4E2D][U+56FD]" in words and "No font" in words)
