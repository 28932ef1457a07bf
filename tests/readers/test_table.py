import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from ddflux.core.errors import InputError, TooLargeError
from ddflux.core.rows import distinct_rows
from ddflux.io.table import layout
from ddflux.io.table.read import read_table

VALUES = [[0, 0], [27.5, 0.25], [-1250, -1.375], [135000, 2.5]]
BODY = "0,0\n27.5,0.25\n-1250,-1.375\n135000,2.5\n"
CLEAN = "H,B\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "clean": CLEAN,
    "a remark of two words": "# H B\n"
    + BODY.replace(",", " ").replace("-1250", "# new run\n-1250"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "  H (A/m)  B (T)\n" + BODY.replace(",", "    "),
    "semicolons": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas in quotes": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "declared separator": "sep=;\n" + GERMAN,
    "thousands points": GERMAN.replace("1250", "1.250,0").replace("135000", "135.000"),
    "thousands commas": CLEAN.replace("-1250", '"-1,250.0"').replace("135000", '"135,000"'),
    "thousands spaces": GERMAN.replace("135000", "135\u202f000"),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows": ("Stahl bei 20 °C\n" + GERMAN).replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "Steel, annealed\nTemperature,20\n2024\n\n" + CLEAN,
    "units row": "H,B\nA/m,T\n" + BODY,
    "units row in brackets": "Steel,ring\nH,B\n[kA/m],\n" + BODY,
    "two rows of names": "H,B\nfield,induction\n" + BODY,
    "units in the header": "H [A/m],B in T\n" + BODY,
    "line break in the header": '"H\n(A/m)","B\n(T)"\n' + BODY,
    "comment header": "# measured by us, twice\n# H[A/m],B[T]\n# -----\n" + BODY,
    "comment header with spaces": "% H B\n" + BODY,
    "comments among the rows": CLEAN.replace("27.5", "# 9,9\n27.5"),
    "other case": " h , b \n" + BODY,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "numbers as text": CLEAN.replace("27.5", "'27.5").replace("0.25", '="0.25"'),
    "typography": CLEAN.replace("-", "−").replace("27.5", "２７．５"),
    "fortran": CLEAN.replace("27.5", "+2.75D+01"),
    "text column": "H,B,remark\n" + BODY.replace("\n", ',"max load, warm"\n'),
    "sparse text column": "H,B,remark\n" + BODY.replace("0.25", "0.25,noisy"),
    "longer neighbour": "H,B,loss\n" + BODY.replace("\n", ",1\n") + ",,2\n,,3\n",
    "footer": CLEAN + "\n4 rows in all\nEnd of data,\n",
    "count of rows": "Steel\n4\n" + CLEAN,
    "shorter neighbour": "H,B,loss\n" + BODY.replace("\n", ",1\n", 2),
    "repeated header": CLEAN.replace("27.5", "H,B\n27.5"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(write, form):
    table = read_table(write("a.csv", FORMS[form]))
    assert table.select(["H", "B"]).tolist() == table.select([1, 2]).tolist() == VALUES


@pytest.mark.parametrize("above", ["", "Steel\n", "0,1\n", "A/m,T\n"])
def test_no_header(write, above):
    assert read_table(write("a.csv", above + BODY)).select([1, 2]).tolist() == VALUES


def test_rows_of_totals_are_no_samples(write):
    table = read_table(write("a.csv", "id,H,B\na,1,2\nb,3,4\nTotal,4,6\nMean,2,3\n"))
    assert table.select(["H", "B"]).tolist() == [[1, 2], [3, 4]]
    assert "from row 4" in table.notes[0]


def test_headings(write):
    table = read_table(write("a.csv", "Ring,steel\nH,h,q (x),B (T)\nkA/m,mm,W/m²,\n1,2,3,4.5\n"))
    found = [(column.heading.name, column.heading.unit) for column in table.columns]
    assert found == [("H", "kA/m"), ("h", "mm"), ("q (x)", "W/m²"), ("B", "T")]
    assert table.select(["h", "H", "b(t)"]).tolist() == [[2, 1, 4.5]]


def test_whole_numbers_with_thousands_marks(write):
    table = read_table(write("a.csv", "950;0,5\n1.100;1,375\n"))
    assert table.select([1, 2]).tolist() == [[950, 0.5], [1100, 1.375]]
    assert "'1.100' is read as 1100" in table.notes[0]


def test_thousands_that_go_on_from_decimals(write):
    table = read_table(write("a.csv", 'H,B\n92.83,0.3984\n928.3,1.381\n"1,363",1.513\n'))
    assert table.select([1]).ravel().tolist() == [92.83, 928.3, 1363]


def test_a_curve_may_be_shorter_than_its_table(write):
    table = read_table(write("a.csv", "H,a,b,c\n1,2,3,\n4,5,6,7\n8,9,,10\n"))
    assert table.select([1, 3]).tolist() == [[1, 3], [4, 6]]
    assert table.select([1, 4]).tolist() == [[4, 7], [8, 10]]
    assert "column 3 (rows 2 to 3), column 4 (rows 3 to 4)" in table.notes[0]


@pytest.mark.parametrize(
    ("line", "is_kept", "note"),
    [
        ("2 0.0", False, "gives the table's size"),
        ("4 2", False, "gives the table's size"),
        ("4", False, "gives the table's size"),
        ("7 1", True, "If it holds counts"),
        ("-1 -5", True, "The numbers begin"),
    ],
)
def test_a_line_of_counts(write, line, is_kept, note):
    table = read_table(write("a.txt", f"steel\n{line}\n0.0 0\n0.2 70\n0.5 150\n0.9 300\n"))
    assert len(table.select([1, 2])) == 4 + is_kept
    assert note in table.notes[-1]


def test_a_table_that_is_passed_over_is_named(write):
    table = read_table(write("a.csv", CLEAN + "B,P,f\n" + BODY.replace("\n", ",50\n") * 2))
    assert "Another table begins in row 2" in table.notes[-1]


@pytest.mark.parametrize(
    ("stored", "is_refused"),
    [
        ("><f>1+1</f><v/>", True),
        ("><f>1+1</f><v>0</v>", True),
        (' t="str"><f>""</f><v></v>', False),
    ],
)
def test_formulas_with_no_saved_value(tmp_path, stored, is_refused):
    book = openpyxl.Workbook()
    for row in [*VALUES, ["=1+1", "=1+1"]]:
        book.active.append(row)
    book.save(tmp_path / "made.xlsx")
    path = tmp_path / "a.xlsx"
    with zipfile.ZipFile(tmp_path / "made.xlsx") as made, zipfile.ZipFile(path, "w") as changed:
        for name in made.namelist():
            text = made.read(name).decode()
            changed.writestr(name, re.sub(r"><f>.*?(?=</c>)", stored, text))
    if is_refused:
        with pytest.raises(InputError, match="row 5: the formula has no saved value"):
            read_table(path).select([1, 2])
    else:
        assert read_table(path).select([1, 2]).tolist() == VALUES


LONG = "".join(f"{n},0.5\n" for n in range(1000))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.25", "O.25"), r"B \(column 2\), row 3: 'O.25' is not a finite number"),
        (CLEAN.replace("0.25", "nan"), "row 3: 'nan'"),
        (CLEAN.replace("0.25", "1e999"), "row 3: '1e999'"),
        (CLEAN.replace("0.25", "10³"), "row 3: '10³'"),
        (CLEAN.replace("27.5", "#DIV/0!"), "row 3: '#DIV/0!'"),
        (CLEAN.replace("0.25", ""), "row 3: the cell is empty"),
        (CLEAN.replace("0.25", "250 mT"), "row 3: '250 mT' .* Units are not converted"),
        ("O,0\n" + BODY, "row 1: 'O'"),
        (",0\n" + BODY, "row 1: the cell is empty"),
        ("H,B\n5 A/m,0.1 T\n" + BODY, "row 2: '5 A/m'"),
        (CLEAN + "5 A/m,0.1 T\n", "row 6: '5 A/m'"),
        (CLEAN + "7;8", "row 6 holds only '7;8'"),
        (CLEAN + "7", "row 6 has 1 cell"),
        (CLEAN + "\nf=50 Hz,\nB,P\n1,2\n", r"second table has its header in row 8 \(B, P\)"),
        ("# H B\n1 2\n2 4\n\n# T k\n1 6\n", r"second table has its header in row 5 \(T, k\)"),
        ("1;0.5\n2;150.5\n3;150,750\n4;151.5\n", "row 3: '150,750' may be"),
        (CLEAN + "Second ring\n" + BODY, "row 6 holds only 'Second ring'"),
        ("H,B\n1,5,2,5\n3,5,4,5\n", "row 2 has more numbers than the header.*semicolons"),
        ("# H,B\n1,5,2,5\n3,5,4,5\n", "row 2 has more numbers than the header"),
        ("27,0.5\n1,000,1.5\n", "row 1 has 2 cells, but row 2 has 3"),
        ("1 2 3\n5 6\n7 8 9\n", "row 2 has 2 cells"),
        (
            "1,100\t2,500\n3,250\t4,000\n",
            "row 1: '1,100' may be a decimal or a number of thousands",
        ),
        ("1;0.5\n2;1,250\n3;1.5\n", "row 2: '1,250' may be"),
        ("950,0.5\n1.100,0.75\n", "row 2: '1.100' may be"),
        (LONG + "1.100,0.5\n", "row 1001: '1.100' may be"),
        (LONG + "x,0.5\n1,2\n", "row 1001: 'x'"),
        ("1,2,3,4,5,6,7,8\n2,3,4,5,6,7,8,9\n", "Transpose"),
        ("1 T,5 A\n2 T,6 A\n", "row 1 holds '1 T,5 A'"),
        ("H,B\n", "no numbers"),
        ("\n \n", "no numbers"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0....", r"old \.xls"),
        (b"PK\x03\x04 cut", "cannot be read as a workbook"),
        (b"\x89PNG\0\0\0\r", "not plain text"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_faults_name_their_cause_and_row(write, text, message):
    with pytest.raises(InputError, match=rf"a\.csv.*{message}"):
        read_table(write("a.csv", text)).select([1, 2])


@pytest.mark.parametrize(
    ("header", "key", "message"),
    [
        ("dTdx,qx\n", "dtx", "Did you mean 'dTdx'.*choices are: dTdx, qx"),
        ("q,q\n", "q", r"could be q \(column 1\) or q \(column 2\)"),
        ("", "q", "no header"),
        ("", 0, "no column 0.*from 1 to 2"),
        ("", 3, "no column 3"),
    ],
)
def test_wrong_columns(write, header, key, message):
    with pytest.raises(InputError, match=message):
        read_table(write("a.csv", header + BODY)).column(key)


@pytest.mark.parametrize("odd", [False, True], ids=["at once", "cell by cell"])
def test_long_files_keep_every_digit(write, odd):
    values = np.random.default_rng(0).normal(size=(1500, 2)) * [1e-7, 1e5]
    text = "".join(f"12:00;{a!r};{b!r}\n" for a, b in values.tolist()).replace(".", ",")
    text = text.replace("12:00;", "12.00 h;", 1) if odd else text
    assert (read_table(write("a.csv", text)).select([2, 3]) == values).all()


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "BH"
    for row in [["Steel"], [], [None, "H", "B"], [None, "A/m", "T"], *([None, *v] for v in VALUES)]:
        book.active.append(row)
    book.active["C6"] = "0,25"
    other = book.create_sheet("Dates")
    for row in [1, 2], [3, datetime.date(2024, 5, 1)], [5, 6], [7, 8]:
        other.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert read_table(path).select(["H", 3]).tolist() == VALUES
    for sheet, message in [
        ("dates", "row 2: 'the date 2024-05-01'.*turned a number into a date"),
        (2, "row 2"),
        ("Date", "Did you mean 'Dates'"),
        (None, r"column 1 is empty; the numbers are in H \(column 2\)"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(path, sheet).select([1, 2])


def test_npy(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.asfortranarray(VALUES, ">f4"))
    assert read_table(path).select([1, 2]).tolist() == VALUES
    np.save(path, np.array(list(map(tuple, VALUES)), [("H", float), ("B", float)]))
    assert read_table(path).select(["h", "b"]).tolist() == VALUES
    for array, message in [
        (np.array([{}, {}]), "no array of plain numbers"),
        (np.zeros((2, 2, 2)), "shape"),
        (np.ones((4, 100)), "Transpose"),
        (np.ones((3, 2), complex), "complex128"),
        (np.array([[1, 2], [3, np.inf]]), "row 2: inf"),
    ]:
        np.save(path, array)
        with pytest.raises(InputError, match=message):
            read_table(path).select([1, 2])


def test_sample_curves(samples):
    steel = read_table(samples / "curves" / "M400-50A.xlsx").select([1, 2])
    assert (steel.shape, steel[0].tolist(), steel[-1, 1]) == ((50, 2), [0, 0], 2.8)
    team = read_table(samples / "curves" / "team13_bh_table.csv").select(["H", "B"])
    assert (team.shape, team[1].tolist()) == ((38, 2), [27, 0.01])


def test_repeated_rows_keep_their_first_place():
    values = np.array([[3, 1], [0, 2], [3, 1], [1, 3], [-0.0, 2]])
    assert distinct_rows(values).tolist() == [[3, 1], [0, 2], [1, 3]]


def test_limits(write, monkeypatch):
    monkeypatch.setattr(layout, "MAX_ROWS", 100)
    for text in LONG, "1," * 2000, "1" * 200_000:
        with pytest.raises(TooLargeError):
            read_table(write("a.csv", text))
