import numpy as np
import pytest

from hta import ConfigError
from hta.config.rows import read_rows

ROWS = [[0.5, 0.37], [-0.45, 1e-5]]


def read(tmp_path, contents, encoding="utf-8", fixed=()):
    (tmp_path / "s.csv").write_bytes(contents.encode(encoding))
    return read_rows(tmp_path / "s.csv", ["x", "y"], list(fixed)).tolist()


@pytest.mark.parametrize(
    "contents",
    [
        "x,y\n0.5,0.37\n-0.45,1e-5",
        "x;y\r\n0,5;0,37\r\n−0,45;1E-05\r\n",
        "Starts in x, y\n\nY , X\n0.37 , 0.5\n\n,\n.00001 , -0.45\n\n",
        '"x","y"\n"0,5","0,37"\n"-0,45","0,00001"\n',
        "name\tx\ty\nfirst\t0.5\t0.37\nsecond\t-0.45\t1e-5\n",
        "# x y\n0.5   0.37\n# a remark\n-0.45 1e-5\n",
        "sep=;\n;x;y;\n0;0.5;0.37;\n1;-0.45;1e-5;\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(tmp_path, contents, encoding):
    assert read(tmp_path, contents, encoding) == ROWS


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("0.5,0.37\n", "no header line names the columns x, y"),
        ("x,y\n", "no starts"),
        ("x,y\n0,5,0,37\n", "line 2 has 4 value.*decimal commas"),
        ("x,y\n#N/A,1\n2,3\n", "line 2: '#N/A'"),
        ("x;y\n2;3\n#DIV/0!;1\n", "line 3: '#DIV/0!'"),
        ("x,y\n0.5,\n", "line 2: '' is not a finite number"),
        ("x,y\n0.5,0.3\n1,nan\n", "line 3: 'nan'"),
        ("x;y\n0,5;0.37\n", "mix decimal marks"),
        ("x;y\n1,234;5\n", "thousands separator"),
        ("x,y,X\n1,2,3\n", "names 'x' twice"),
        ("x,y,z\n1,2,3\n", "although it is fixed"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, contents, cause):
    with pytest.raises(ConfigError, match=cause):
        read(tmp_path, contents, fixed="z")


def test_arrays(tmp_path):
    path = tmp_path / "s.npy"
    np.save(path, ROWS)
    assert read_rows(path, ["x", "y"], []).tolist() == ROWS
    for bad, cause in [
        (np.zeros((2, 3)), "shape"),
        ([[1, np.inf]], "row 1"),
        ([[1j, 2]], "real"),
        ([[{}, 1]], "cannot read"),
    ]:
        np.save(path, bad)
        with pytest.raises(ConfigError, match=cause):
            read_rows(path, ["x", "y"], [])
