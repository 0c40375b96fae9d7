import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.tables.table_file import TableFile

PLAIN = "time_s,x_m\n0.5,-1.25\n2,3e-2\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "table.csv"

    def read(data, names=("time_s", "x_m"), **options):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        table = TableFile(path).read(names, **options)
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
        PLAIN.replace("time_s,x_m", "Time [sec],X"),
        "Time (ms),X (cm)\n500,-125\n2000,3",
        "timeInMillis;x [mm]\n500;-1250\n2000;30",
        "Time (µs) X (Centimetres)\n500000 -125\n2e6 3".encode("cp1252"),
        "# time_ms x_cm\n500 -125\n2000 3",
        "x,Time\ncm,[ms]\n-125,500\n3,2000",
        "frame,elapsed_ns,x_m\n1,5e8,-1.25\n2,2e9,0.03",
        "time_s,x_m\n0.5,-1.25\ntime_s,x_m\n2,3e-2\n",
        PLAIN.replace("-1", "\N{MINUS SIGN}1"),
        'Take 3, second try\n\n"X (m)",note,"Time (s)"\n"-1,25","a, b","0,5"\n# rest\n.03,,+2.\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, data):
    np.testing.assert_allclose(read(data), [[0.5, -1.25], [2, 0.03]], rtol=1e-15)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("", "no header with the columns time_s, x_m"),
        ("time_s,y_m\n1,2", "no header"),
        ("time_s,x_m\n1,2\n3\n", 'line 3: x_m is ""'),
        ("time_s,x_m\n1,nan", 'line 2: x_m is "nan"'),
        ("time_s,x_m\n#REF!,2", 'line 2: time_s is "#REF!"'),
        ("time_s,x_m\n1,1e999", "line 2: x_m"),
        ("time_s;x_m\n1.000,5;2", 'line 2: time_s is "1.000,5"'),
        ("time_s,x_m\n0,5,1,25", "line 2: there are more values .* semicolons"),
        ("time_s,x_m,x_m\n1,2,3", "two columns named x_m"),
        ("time_s,x_m\n1,\x1b[2J", r'"\\x1b\[2J"'),
        pytest.param("0.5," * 30_000, "a row to a line", id="one long line"),
        (b"RIFF\x00\x01\x02\x03WAVE", "is audio, and not a table"),
        (b"PK\x03\x04\x14\x00", "save the sheet as CSV"),
        (b"\x7fELF\x02\x01\x01\x00\x00", "not a text file"),
        ("time_s,x_px\n1,2", 'its column "x_px" in another unit'),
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
        "0,5 100\n2,0 90",
        "0,5 one\n2",
        "0.5,one\n# rest\n2",
        "Beat,Time\n1,0.5\n2,2",
        ",time\n0,0.5\n1,2",
        "Beat time\n0.5\n2",
        "onset,strength\n0.5,9\n2,3",
        "2026-12-20 rehearsal\n0.5\n2",
        "120 BPM, 2nd take\n\n0.5\n2",
        "19:30 rehearsal\n0.5\n2",
        "Prelude in C min\n0.5\n2",
        "Ms. Jackson\n0.5\n2",
        "Time (s.ms)\n0.5\n2",
        "onset,seconds\n1,0.5\n2,2",
        "Time (ms)\n500\n2000",
        "Beats (ms)\n500\n2000",
        "Velocity;Onset\n100;0.5\n64;2",
        "0:00.500\n0:02.000",
        "0:00,5\n0:02",
        "00:00:00:500,a\n00:00:02:000,b",
        "Start time,12:00:00\ntimestamp,level\n0.5,1\n2,1",
    ],
)
def test_a_bare_list_needs_no_header(read, data):
    assert read(data, ("time_s",), bare=True) == [[0.5], [2]]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("Beat,Position\n1,0.5\n2,1.1\n3,1.6", "only counts the rows"),
        ("0\t0.5\n1\t1.1\n2\t1.6", "only counts the rows"),
        ("0,5,100\n1,1,90\n1,6,100", "may be decimal commas"),
        ("Time (samples)\n500\n1100\n1600", "another unit"),
        ("FRAME,LABEL\n500,a\n1100,b\n1600,c", "another unit"),
        ("Velocity;When\n100;0.5\n64;1.1\n90;1.6", "not in order"),
        ("n/a,100\n1.1,90", 'line 1: time_s is "n/a"'),
        (",".join(f"{n}.5" for n in range(20)), "all its numbers in one line"),
        ("1.1.00\n1.2.00", 'line 1: time_s is "1.1.00", in bars and beats'),
        ("00:00:01:12\n00:00:02:00", "in timecode, which needs the frame rate"),
    ],
)
def test_a_list_whose_first_column_may_not_be_the_times_is_refused(read, data, reason):
    with pytest.raises(InputError, match=reason):
        read(data, ("time_s",), bare=True)


def test_a_remark_or_a_gap_in_the_first_row_hides_no_column(tmp_path):
    (tmp_path / "a.csv").write_text("Time,ax,ay,note\n# wrist\n0,,1,a\n1,2,3,b")
    table = TableFile(tmp_path / "a.csv").read(("time_s",), others=True)
    assert set(table.columns) == {"time_s", "ax", "ay"}


@pytest.mark.parametrize("end", ["3", "3,", "3,-", "3,1e-"])
def test_a_log_that_was_cut_in_its_last_row_is_read_up_to_there(read, caplog, end):
    assert read(PLAIN + end) == [[0.5, -1.25], [2, 0.03]]
    assert "cut short in line 4" in caplog.text


@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2)),
    st.sampled_from(";\t|"),
)
def test_any_numbers_survive_decimal_commas(read, rows, delimiter):
    lines = [delimiter.join(map(str, row)) for row in [("time_s", "x_m"), *rows]]
    assert read("\n".join(lines).replace(".", ",")) == [list(row) for row in rows]


SCRAWL = st.text('time_sx#\n\n\n,;\t"0123.e- ::(c)')


@given(st.binary() | SCRAWL | SCRAWL.map(lambda text: PLAIN + text), st.booleans())
def test_any_bytes_give_finite_numbers_or_a_clear_error(read, data, bare):
    try:
        rows = read(data, ("time_s",), bare=True, others=True) if bare else read(data)
    except InputError:
        return
    assert np.isfinite(rows).all()
