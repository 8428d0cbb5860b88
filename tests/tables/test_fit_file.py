import math
import zipfile

import numpy as np
import pandas as pd
import pint
import pytest

from swimlib import InputError
from swimlib.tables import fit_file, source

GAMMA, RATE = 2.0, -2 + 7j
T = np.arange(100) / 50
V = (3 * np.exp(RATE * T)).real
X = (3 * np.exp(RATE * T) / RATE).real + 4
WOBBLE = 0.2 * np.sin(20 * T)
PLAIN = {"swimmer_mass": 3, "viscosity": 0.5}
OIL = {"swimmer_mass": "1 g", "viscosity": "350 cSt", "density": "970 kg/m^3"}
RADIUS_IN_OIL = GAMMA * 1e-3 / (6 * math.pi * 350e-6 * 970)


def rows(*columns, between=",", decimal=".", form=".10g"):
    lines = (
        between.join(f"{value:{form}}".replace(".", decimal) for value in row)
        for row in zip(*columns, strict=True)
    )
    return "\n".join(lines) + "\n"


CLEAN = "time,velocity\n" + rows(T, V)


@pytest.fixture
def fit(tmp_path):
    def fit_text(text, saved_as="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(saved_as))
        return fit_file(path, **PLAIN | options)

    return fit_text


FORMS = {
    "clean": CLEAN,
    "semicolons": "time;velocity\n" + rows(T, V, between=";", decimal=","),
    "tabs": "TIME\tVELOCITY\r" + rows(T, V, between="\t").replace("\n", "\r"),
    "spaces": "  t (s)  v (mm/s)\n" + rows(T, V, between="   ", decimal=","),
    "quoted commas": '"t","v"\n"'
    + rows(T, V, between='","', decimal=",").replace("\n", '"\n"')[:-1],
    "titles": "Run 3, 21 June\nfps,50,zoom,2\n\n" + CLEAN + ",\n\nMean,0.1\n",
    "comments": "# time, velocity and more\n" + CLEAN.replace("\n0.1,", "\n\n# 1,2\n0.1,"),
    "savetxt": "# time velocity\n" + rows(T, V, between=" ", form=".18e"),
    "savetxt, spaces over commas": "# a swimmer\n# v t\n" + rows(V, T),
    "savetxt, commas over spaces": "# t [s], x [mm]\n" + rows(T, X, between=" "),
    "no header": rows(T, V),
    "other words": "Aika (s);Nopeus (m/s)\n" + rows(T, V, between=";"),
    "units row": "t,x\ns,mm\n" + rows(T, X),
    "more columns": ",temperature,x,t\n" + rows(range(100), T + 20, X, T),
    "trailing commas": CLEAN.replace("\n", ",,\r\n"),
    "minus signs": CLEAN.replace("-", "−"),
    "thousands": "t;x\n" + rows(T, 1000 * X, between=";", form=",.7f"),
    "spaced thousands": "t\tx\n" + rows(T, 1000 * X, between="\t", form=",.7f").replace(",", " "),
    "tracker": "mass A\nt\tx\ty\tv\n" + rows(T, 0.6 * X, 9 - 0.8 * X, abs(V), between="\t"),
    "tracker velocities": "mass_A\nt\tv_{x}\tv_{y}\n" + rows(T, 0 * V, V, between="\t"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(fit, form):
    result = fit(FORMS[form])
    assert result.gamma == pytest.approx(GAMMA, rel=1e-6)
    assert result.r_eff == pytest.approx(GAMMA * 3 / (6 * math.pi * 0.5), rel=1e-6)
    assert len(result.record_time) == len(T)


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(fit, saved_as):
    result = fit("Messung bei 20 °C\nt (s),x (µm)\n" + rows(T, X), saved_as, **OIL)
    assert (result.r_eff, result.length_unit) == (pytest.approx(1e6 * RADIUS_IN_OIL), "µm")


def test_rows_without_a_time_are_gaps(fit):
    assert len(fit(CLEAN.replace("\n0.1,", "\n-,").replace("\n0.2,", "\n,")).record_time) == 98


@pytest.mark.parametrize("gap", ["", "NaN", "#N/A", "-"])
def test_gaps(fit, gap):
    result = fit(CLEAN.replace(f"{V[0]:.10g}\n", f"{gap}\n", 1).replace(f"{V[9]:.10g}", gap))
    assert result.gamma == pytest.approx(GAMMA)
    assert result.record_time == pytest.approx(np.delete(T, [0, 9]))


@pytest.mark.parametrize(
    "header",
    [
        "Time (ms),Velocity (mm/s)",
        "TIME [MS],VELOCITY [MM/S]",
        "t/ms,v / mm s⁻¹",
        "time_ms,velocity_mm_per_s",
        "time in ms,velocity in mm/s",
        "t,v\n(ms),(mm/s)",
    ],
)
def test_units_in_the_header(fit, header):
    result = fit(f"{header}\n" + rows(1000 * T, V), **OIL)
    assert (result.gamma, result.r_eff) == pytest.approx((GAMMA, 1000 * RADIUS_IN_OIL))
    assert (result.time_unit, result.length_unit, result.data_unit) == ("s", "mm", "mm/s")


def test_plain_numbers_stay_in_the_units_of_the_table_and_say_so(fit):
    result = fit("t (ms),v (mm/s)\n" + rows(1000 * T, V))
    assert (result.gamma, result.time_unit) == (pytest.approx(GAMMA / 1000), "ms")
    assert "table's own" in result.notes[0]


def test_quantities_and_units_as_options(fit):
    mass = pint.UnitRegistry().Quantity(1000, "mg")
    result = fit(CLEAN, **OIL | {"swimmer_mass": mass}, time_unit="min", length_unit="cm")
    assert result.r_eff == pytest.approx(100 * RADIUS_IN_OIL / 60)


@pytest.mark.parametrize("cutoff", [700, "0.7 s"])
def test_cutoff(fit, cutoff):
    before = rows(20 * np.arange(35), np.cos(np.arange(35)))
    result = fit("t (ms),v\n" + before + rows(700 + 1000 * T, V), **OIL, cutoff=cutoff)
    assert result.gamma == pytest.approx(GAMMA)
    assert len(result.record_time) == len(T)


def trackpy_table():
    beads = [
        pd.DataFrame({"y": 0.8 * x, "x": 0.6 * x, "mass": 9.5, "frame": range(100), "particle": n})
        for n, x in enumerate([X - 1 + WOBBLE, X, X + 1 - WOBBLE])
    ]
    beads[0] = beads[0].drop(7)
    return pd.concat(beads).sort_values("frame").set_index("frame", drop=False).to_csv()


TRACKMATE = (
    "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
    "Label,Spot ID,Track ID,X,Y,Z,T,Frame\n"
    "Label,Spot ID,Track ID,X,Y,Z,T,Frame\n"
    ",,,(micron),(micron),(micron),(sec),\n"
    "ID900,900,,1.0,2.0,3.0,0.0,0\n"
) + "".join(f"ID{n},{n},4,{X[n]},{2 * X[n]},{-2 * X[n]},{T[n]},{n}\n" for n in range(99, -1, -1))
TRACKER = "#multi:\n\tmass A\t\tmass B\t\t\nt\tx\ty\tx\ty\t\n" + rows(
    T, WOBBLE, T, X, 0 * X, between="\t"
)


@pytest.mark.parametrize("track, samples", [(1, 100), ("all", 99), ("0, 2", 99)])
def test_trackpy(fit, track, samples):
    result = fit(trackpy_table(), **OIL, track=track, frame_interval="50 Hz", pixel_size="2 um")
    assert result.r_eff == pytest.approx(1e6 * RADIUS_IN_OIL)
    assert np.ptp(result.record_data) == pytest.approx(2 * np.ptp(X))
    assert len(result.record_time) == samples


def test_trackmate(fit):
    result = fit(TRACKMATE, **OIL)
    assert result.r_eff == pytest.approx(1e6 * RADIUS_IN_OIL)
    assert np.ptp(result.record_data) == pytest.approx(3 * np.ptp(X))


@pytest.mark.parametrize(
    "text, option, settled",
    [
        (TRACKER, "--track", {"track": "Mass B"}),
        ("t,x1,x2\n" + rows(T, X + WOBBLE, X - WOBBLE), "--track", {"track": "all"}),
        (trackpy_table(), "--track", {"track": 1, "frame_interval": 0.02}),
        ("frame,x\n" + rows(range(100), X), "--frame-interval", {"frame_interval": 0.02}),
        (rows(T, X), "--position-column", {"position_column": 2}),
        (rows(V, X, T), "--time-column", {"time_column": 3, "velocity_column": "1"}),
        ("t,a,b\n" + rows(T, T, V), "--velocity-column", {"velocity_column": "B"}),
        ("t,v,velocity\n" + rows(T, T, V), "--velocity-column", {"velocity_column": "velocity"}),
        ("t;v\n" + rows(T + 1, V * 0 + 1, between=";", decimal=",", form=".3f"), "--decimal", None),
    ],
    ids=range(9),
)
def test_ambiguity_names_the_option_that_settles_it(fit, text, option, settled):
    with pytest.raises(InputError, match=option):
        fit(text)
    if settled:
        assert fit(text, **settled).gamma == pytest.approx(GAMMA)


def test_decimal_settles_commas_that_could_group_thousands(fit):
    text = "t;x\n" + rows(T + 1, 100 * X, between=";", decimal=",", form=".3f")
    assert fit(text, decimal=",").gamma == pytest.approx(GAMMA, rel=1e-3)
    assert fit(text, decimal=".").gamma == pytest.approx(GAMMA / 1000, rel=1e-3)


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("", {}, "no rows of numbers"),
        ("\0\1\2 some bytes", {}, "not a text table"),
        ("PK\3\4 cut off", {}, "not a text table"),
        (CLEAN.replace("\n0.1,", "\n0.1x,"), {}, "line 7: '0.1x'"),
        (CLEAN.replace("\n0.1,", "\n0,1,"), {}, "line 7 has more numbers"),
        (CLEAN.replace(f"{V[5]:.10g}", "inf"), {}, "line 7: .* not finite"),
        ("t,v\n" + rows(T, V, decimal=",", form=".4f"), {}, "commas"),
        (CLEAN + rows(T, V), {}, "twice"),
        (CLEAN.replace("\n0,", "\nabout 0,"), {}, "line 2: 'about 0'"),
        (CLEAN, {"velocity_column": "w"}, "no column 'w'"),
        (TRACKER, {"track": "C"}, "'mass A', 'mass B'"),
        (CLEAN, {"encoding": "nonsense"}, "--encoding"),
        (CLEAN, OIL, "--time-unit"),
        (CLEAN, OIL | {"density": None}, "--density"),
        (CLEAN, OIL | {"swimmer_mass": 1}, "--swimmer-mass"),
        (CLEAN, OIL | {"viscosity": "1.4 Pa s"}, "dynamic viscosity"),
        (CLEAN, {"viscosity": "-1"}, "positive"),
        (TRACKMATE, {"pixel_size": "1 um"}, "not in pixels"),
    ],
    ids=range(18),
)
def test_faults_are_named(fit, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(text, **options)


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"

    def save(*names):
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"notes": ["in glycerol"]}).to_excel(book, sheet_name="About")
            for stretch, name in enumerate(names, 1):
                table = pd.DataFrame({"Time": stretch * T, "Velocity": V})
                table.to_excel(book, sheet_name=name, index=False, startrow=3, startcol=2)

    save("Fast")
    assert fit_file(path, **PLAIN).gamma == pytest.approx(GAMMA)
    save("Fast", "Slow")
    with pytest.raises(InputError, match=r"'Fast', 'Slow' .*--sheet"):
        fit_file(path, **PLAIN)
    assert fit_file(path, **PLAIN, sheet="slow").gamma == pytest.approx(GAMMA / 2)


def test_size_limits(tmp_path, fit):
    with pytest.raises(InputError, match="limit"):
        fit("0,1\n" * (source.MAX_ROWS + 1))
    path = tmp_path / "large"
    with path.open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        fit_file(path, **PLAIN)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", "")
        book.infolist()[0].file_size = source.MAX_BYTES + 1
    with pytest.raises(InputError, match="limit"):
        fit_file(path, **PLAIN)
