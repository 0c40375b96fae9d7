import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.files.table import read_table

PLAIN = "time_s,x_m\n0.5,-1.25\n2,3e-2\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "table.csv"

    def read(data, names=("time_s", "x_m"), **options):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        table = read_table(path, names, **options)
        return np.column_stack([table[name] for name in names]).tolist()

    return read


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        ("Répétition à 20 h\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace(".", ","),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , ").upper(),
        PLAIN.replace("\n", ",,\n\n,,\n"),
        PLAIN.replace("-1", "\N{MINUS SIGN}1"),
        'Take 3, second try\n\n"X (m)",note,"Time (s)"\n"-1,25","a, b","0,5"\n# rest\n.03,,+2.\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, data):
    assert read(data) == [[0.5, -1.25], [2, 0.03]]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("", "no header with the columns time_s, x_m"),
        ("time_s,y_m\n1,2", "no header"),
        ("time_s,x_m\n1,2\n3", 'line 3: x_m is ""'),
        ("time_s,x_m\n1,nan", 'line 2: x_m is "nan"'),
        ("time_s,x_m\n#REF!,2", 'line 2: time_s is "#REF!"'),
        ("time_s,x_m\n1,1e999", "line 2: x_m"),
        ("time_s;x_m\n1.000,5;2", 'line 2: time_s is "1.000,5"'),
        ("time_s,x_m\n0,5,1,25", "line 2: there are more values .* semicolons"),
        ("time_s,x_m,x_m\n1,2,3", "two columns named x_m"),
        ("time_s,x_m\n1,\x1b[2J", r'"\\x1b\[2J"'),
        (b"RIFF\x00\x01\x02\x03WAVE", "not a text file"),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_the_line(read, data, reason):
    with pytest.raises(InputError, match=reason):
        read(data)


@pytest.mark.parametrize(
    "data",
    [
        "0.5\n2\n",
        "Beats\n0,5\n2\n",
        "0.5\t0.5\tone\n\\\t100\t200\n2\t2\ttwo\n",
        '0.5,"1.1"\n2,"1.2"',
        "time_s\n0,5\n2",
    ],
)
def test_a_bare_list_needs_no_header(read, data):
    assert read(data, ("time_s",), bare=True) == [[0.5], [2]]


@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2)),
    st.sampled_from(";\t|"),
)
def test_any_numbers_survive_decimal_commas(read, rows, delimiter):
    lines = [delimiter.join(map(str, row)) for row in [("time_s", "x_m"), *rows]]
    assert read("\n".join(lines).replace(".", ",")) == [list(row) for row in rows]


@given(
    st.binary() | st.text('time_sx\n,;\t"0123.e- ').map(lambda text: PLAIN + text), st.booleans()
)
def test_any_bytes_give_finite_numbers_or_a_clear_error(read, data, bare):
    try:
        rows = read(data, bare=bare)
    except InputError:
        return
    assert np.isfinite(rows).all()
