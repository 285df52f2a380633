import pytest

from wirephoto_study.errors import StudyError
from wirephoto_study.votes import Vote, append_vote, read_votes

HEADER = "observer,picture,left,right,score\n"
PLAIN = HEADER + "Zoé,p,a,b,-2\nAli,p,b,a,3\n"
VOTES = [Vote("Zoé", "p", "a", "b", -2), Vote("Ali", "p", "b", "a", 3)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "votes.csv"


@pytest.mark.parametrize(
    "data",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(PLAIN.replace("\n", ending).encode() for ending in ("\r\n", "\r", ",,\n,,,,\n")),
        *(PLAIN.replace(",", delimiter).encode() for delimiter in (";", "\t", " , ")),
        ("sep=;\n" + PLAIN.replace(",", ";").replace("-2", "−2,00").replace("3", "+3")).encode(),
        PLAIN.replace("-2", "-2.00E+00").replace("Ali", "Ali\0").encode(),
        ("Our study, May\n\n" + PLAIN + HEADER + "Mean,,,,0.5\n").encode(),
        '"Score","Note","Right","Left","Picture","Observer"\n(2),"a,\nb",b,a,p,Zoé\n3.0,,A,b,p,Ali'.encode(),
    ],
)
def test_votes_survive_a_spreadsheet(path, data):
    path.write_bytes(data)
    assert read_votes([path])[0] == VOTES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((f"{PLAIN}x,p,a,b,{score}", "line 4: the score") for score in ("4", "1.5", "nan", "12", "good")),
        (PLAIN + "x,p,,b,1", "line 4 has no left"),
        (PLAIN + "x,p,a,b,1,5", "line 4 has more cells"),
        (PLAIN.replace("score", "note"), "no column score"),
        (PLAIN.replace("score", "score,Score"), "two columns called score"),
        (HEADER, "no votes"),
        ("", "no column"),
        ("PK\3\4", "save it as CSV"),
    ],
)
def test_what_cannot_be_read_is_named(path, text, cause):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(StudyError, match=cause):
        read_votes([path])


def test_a_row_without_a_score_is_left_out_with_a_warning(path):
    path.write_text(PLAIN + "x,p,a,b,", encoding="utf-8")
    assert read_votes([path]) == (VOTES, [f"{path}, line 4 has no score, and is left out."])


def test_names_stay_text_in_a_spreadsheet_and_come_back_whole(path):
    vote = Vote("x", "=1+1", '@a,"b"', "'-c", -1)
    append_vote(path, vote)
    assert path.read_text().splitlines()[1] == 'x,\'=1+1,"\'@a,""b""",\'\'-c,-1'
    assert read_votes([path])[0] == [vote]


def test_a_vote_is_added_to_a_file_that_lost_its_last_line_ending(path):
    path.write_text(HEADER + "Zoé,p,a,b,-2", encoding="utf-8-sig")
    append_vote(path, VOTES[1])
    assert read_votes([path])[0] == VOTES


@pytest.mark.parametrize("data", [PLAIN.replace(",", ";").encode(), PLAIN.encode("cp1252")])
def test_no_vote_is_added_to_a_file_in_another_form(path, data):
    path.write_bytes(data)
    with pytest.raises(StudyError, match="another form"):
        append_vote(path, VOTES[0])
    assert path.read_bytes() == data


@pytest.mark.parametrize("typed", ["Ana", "ana.", "\uff41\uff4e\uff41"])
def test_a_name_that_a_keyboard_changed_is_still_one_observer(tmp_path, typed):
    path = tmp_path / "votes.csv"
    path.write_text(f"observer,picture,left,right,score\nana,p,a,b,1\n{typed},q,a,b,2\n", encoding="utf-8")
    votes, warnings = read_votes([path])
    assert [vote.observer for vote in votes] == ["ana", "ana"]
    assert warnings == [f"The observer {typed} is taken to be ana."]
