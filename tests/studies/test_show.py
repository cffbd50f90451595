import pytest

from thaimort.studies.show import _in_words


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("table-4-2-4-3-lee-carter-bx", "Table 4.2, 4.3: lee carter bx"),
        ("figure-3-2-to-3-9-summary", "Figure 3.2 to 3.9: summary"),
        ("table-a-1-two-tacf-a", "Table A.1: two tacf a"),
        ("table-a1-bayes-alpha-male", "Table A1: bayes alpha male"),
        ("appendix-d-model-1-forecast", "Appendix D: model 1 forecast"),
        ("table-5-10", "Table 5.10"),
        ("synthetic-cohort", "synthetic cohort"),
    ],
)
def test_file_names_read_as_the_study_numbers_them(name, words):
    assert _in_words(name) == words
