import pytest

from roadstudy.readers.files import delimited
from roadstudy.readers.files.decoding import decode, encoding_doubt
from roadstudy.readers.files.delimited import find_delimiter, text_grid
from roadstudy.schemas.errors import UnreadableUpload


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[
            ("محل,سرعت\nآزادي,50\n", name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1256")
        ],
        *[("site,speed\nÉglise à Zürich,50\n", name) for name in ("utf-8", "utf-32", "cp1252")],
        ("site,speed\nSão João – Praça,50\n", "cp1252"),
        ("site,time\nA,8:00 ص\n", "cp1256"),
    ],
)
def test_encodings_are_told_apart(text, encoding):
    assert decode(text.encode(encoding))[0] == text


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Marszałkowska, Świętokrzyska", "cp1250"),
        ("Křižíkova, Plzeňská", "cp1250"),
        ("Невский проспект", "cp1251"),
        ("Λεωφόρος Κηφισίας", "cp1253"),
        ("Beşiktaş, Kızılay, Boğaziçi", "cp1254"),
        ("רחוב הרצל, ירושלים", "cp1255"),
        ("Krišjāņa Valdemāra, Lāčplēša", "cp1257"),
        ("Kölner Ring, Südbrücke", "cp850"),
        ("长安街东口", "gbk"),
        ("青山通り", "cp932"),
        ("테헤란로", "cp949"),
        ("سرعت", "cp1256"),
        *[(names, "cp1252") for names in ("Temp (°F)", "Århusvej", "José Martí", "Þingvellir", "µg/m³", "Nº 5")],
    ],
)
def test_code_pages_are_detected(names, encoding):
    text = f"site,speed\n{names},50\n"
    assert decode(text.encode(encoding)) == (text, encoding)


def test_a_doubtful_code_page_is_noted_and_the_setting_settles_it():
    content = "site\nPetőfi\n".encode("cp1250")
    note = encoding_doubt(content, decode(content)[1])
    assert 'encoding = "cp1250"' in note and "Pet" not in note
    assert decode(content, "cp1250")[0] == "site\nPetőfi\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_no_doubt_about_clear_text(encoding):
    content = "site\nEnquête à Sèvres, côté français\n".encode(encoding)
    assert encoding_doubt(content, decode(content)[1]) is None


def test_a_stray_byte_or_a_cut_character_leaves_utf8_as_it_is():
    assert decode("Zürich Genève ".encode() + "é".encode("cp1252") + b" ")[0] == "Zürich Genève é "
    assert decode("سرعت".encode()[:-1]) == ("سرع", "utf-8")


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("a;b\n1,5;2,5\n3,5;4,5\n", ";"),
        ("Survey, May, 2024\nBy A, B, C\na;b\n1,5;2,5\n", ";"),
        ("a,b,c\nx;y,1,2\nx;z,3,4\n", ","),
        ("a\tb\nMain St, north\t2\n", "\t"),
        ("a|b\n1|2\n", "|"),
        ("a،b\n1،2\n", "،"),
        ("speed\n50,5\n40,25\n", ""),
        ("Radar survey of Main Street\nspeed\n50\n40\n", ""),
        ("site  speed\nA     50,5\nB     40,1\n", " "),
        ("2024-05-14 08:00,800\n2024-05-14 08:15,700\n", ","),
    ],
)
def test_separators(text, delimiter):
    assert find_delimiter(text) == delimiter


def test_lines_keep_their_numbers_and_lengths():
    grid = text_grid('a,b,c\r\n"two\r\nlines",1,2\r\n\r\nx,3\r')
    assert grid.cells.tolist() == [["a", "b", "c"], ["two lines", "1", "2"], ["", "", ""], ["x", "3", ""]]
    assert (grid.lines.tolist(), grid.lengths.tolist()) == ([1, 2, 4, 5], [3, 3, 1, 2])


def test_stray_quotes_swallow_no_rows():
    grid = text_grid('bay,a,b\n1,X,"\n2,"Y,Z\n3,P,Q\n4,R,S"\n')
    assert grid.cells[:, 0].tolist() == ["bay", "1", "2", "3", "4"]
    assert grid.row(1) == ["1", "X", '"']


@pytest.mark.parametrize("text", ['a;b\n"x"; ۱۲ \n\n="007";2;3\n5', 'a,b\n"x","1"\n"y",""\n', 'a,b\n"x,y",1\n'])
def test_large_files_split_as_small_ones(text, monkeypatch):
    small = text_grid(text)
    monkeypatch.setattr(delimited, "_SMALL_TEXT", 4)
    monkeypatch.setattr(delimited, "_CHUNK", 5)
    large = text_grid(text, small.delimiter)
    assert (large.cells.tolist(), large.lengths.tolist()) == (small.cells.tolist(), small.lengths.tolist())


def test_aligned_columns_keep_blanks_and_stamps():
    grid = text_grid(
        "Site:\tA\n\n"
        "          Date-Time Dir  Speed\n"
        "2024-05-14 08:00:01   1   50.5\n"
        "2024-05-14 08:00:09      101.0\n"
        "2024-05-14 08:00:15   0    9.5\n"
    )
    assert grid.cells[[0, 2, 4]].tolist() == [
        ["Site:", "A", ""],
        ["Date-Time", "Dir", "Speed"],
        ["2024-05-14 08:00:09", "", "101.0"],
    ]


def test_single_spaces_separate_too():
    assert text_grid("site start vehicles\nA 2024-05-14 08:00 5\nBB 2024-05-14 08:15 16\n").row(2) == [
        "BB",
        "2024-05-14 08:15",
        "16",
    ]


def test_text_that_fits_no_code_page_needs_the_setting():
    with pytest.raises(UnreadableUpload, match="encoding ="):
        decode(b"site,speed\n\xff\xff\x81\xff\x98\xdb\xff\xca\xb0\xd2\xff,50\n")
