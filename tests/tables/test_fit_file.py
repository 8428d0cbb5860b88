import datetime
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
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
        (CLEAN, {"viscosity": "1.4 Pa s"}, "dynamic viscosity; give the fluid's density"),
        (CLEAN, {"viscosity": "-1"}, "positive"),
        (TRACKMATE, {"pixel_size": "1 um"}, "not in pixels"),
    ],
    ids=range(18),
)
def test_faults_are_named(fit, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(text, **options)


def labview(x_columns="One", segments=1, decimal=".", step=0.02, between="\t"):
    """Two channels, of which the second is the position."""
    text = f"LabVIEW Measurement\t\nWriter_Version\t2\nX_Columns\t{x_columns}\n"
    text += "Time\t09:30:00.5\n***End_of_Header***\t\n"
    for part in np.array_split(np.arange(100), segments):
        tags = {"Samples": len(part), "Time": "09:30:00.5", "X_Dimension": "Time"}
        tags |= {"X0": f"{step * part[0]:E}", "Delta_X": f"{step:f}"}
        text += "\t\nChannels\t2\t\t\n" + "".join(f"{k}\t{v}\t{v}\t\n" for k, v in tags.items())
        headings, columns = "X_Value\tForce\tLaser", [step * part, WOBBLE[part], X[part]]
        if x_columns == "Multi":  # each channel at its own rate
            headings, columns = (
                "X_Value\tForce\tX_Value\tLaser",
                [0.1 * part, *columns[1::-1], X[part]],
            )
        body = rows(*columns, between="\t", form=".9f")
        body = re.sub(r"(?m)^[^\t]+", "", body) if x_columns == "No" else body
        text += f"***End_of_Header***\t\t\t\n{headings}\tComment\n{body}"
    return text.replace(".", decimal).replace("\t", between)


def clock(form, start):
    times = pd.Timestamp(start) + pd.to_timedelta(20 * np.arange(100), "ms")
    return "".join(f"{time:{form}},{x:.10g}\n" for time, x in zip(times, X, strict=True))


def vectors(between):
    return "".join(
        between.join([f"{t:g}", f"(1 {0.6 * x:.10g} {0.8 * x:.10g})", f"(0 {v:.10g} -0)\n"])
        for t, x, v in zip(T, X, V, strict=True)
    )


N, LASER, FRAMES = np.arange(100), {"position_column": "laser"}, {"frame_interval": "20 ms"}
RIGOL = "X,CH1,Start,Increment,\nSequence,Volt,-1.0e+00,2.0e-02,\n" + rows(N, V)
RUNS = "Time (s) Run #1,Position (m) Run #1,Time (s) Run #2,Position (m) Run #2\n"
INSTRUMENTS = {
    "LabVIEW": (labview(), LASER),
    "LabVIEW, no times": (labview("No"), {"position_column": 3}),
    "LabVIEW, segments": (labview(segments=4, between=","), LASER),
    "LabVIEW, segments without times": (labview("No", 4, decimal=","), LASER),
    "LabVIEW, times for each channel": (labview("Multi"), LASER),
    "LabVIEW, no step": (labview("No", step=1), LASER | FRAMES),
    "LabVIEW, no header": (
        "\t" + "\t".join(rows(T * 0, X, between="\t").splitlines(True)),
        {"position_column": 3} | FRAMES,
    ),
    "Rigol": (RIGOL, {}),
    "Rigol, columns named": (RIGOL, {"time_column": "X", "velocity_column": "CH1"}),
    "Rigol, with spaces": (RIGOL.replace(",", ", "), {}),
    "Rigol, with remarks": (
        "X,CH1,Increment,Note\nSequence,V,0.02,\n" + rows(N, V).replace("\n", ",,ok\n"),
        {},
    ),
    "Rigol, unit given": (RIGOL, {"time_unit": "s"}),
    "Rigol, seconds": ("X,CH1,\nSecond,Volt,\n" + rows(T, V), {}),
    "Rigol, no times": ("CH1V,t0 =-2.0e+00, tInc = 2.0e-02,\n" + rows(V).replace("\n", ",,\n"), {}),
    "two channels, no times": ("A,B,tInc = 0.02s\n" + rows(WOBBLE, V), {"velocity_column": "B"}),
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt\n" + rows(T, WOBBLE, X), {"position_column": 3}),
    "a step above": ("Sample interval (ms);20,0\nn;x\n" + rows(N, X, between=";"), {}),
    "a step above X": ("Time interval :,20000.0uS\nX,CH1\n" + rows(N + 1, V), {}),
    "a rate above": ("# Sample rate: 50Hz\nx\n" + rows(X), {}),
    "a rate with a prefix": ("Sampling Rate (kSa/s),0.05\nn,x\n" + rows(N, X), {}),
    "a step that the times overrule": ("Sample Interval,1e-3\nt (s),x\n" + rows(T, X), {}),
    "Capstone": (
        '"Time (s) Run #1","Position, Ch 1+2 (m) Run #1",F (N) Run #1\n' + rows(T, X, T),
        {},
    ),
    "Capstone, second run": (RUNS + rows(3 * T, WOBBLE, T, X), {"position_column": 4}),
    "Logger Pro": ("Run 2: Force (N),Run 2: Time (s),Run 2: Velocity (m/s)\n" + rows(X, T, V), {}),
    "Finnish": (
        "Aika (ms) Ajo 1,Voima (N) Ajo 1,Paikka (m) Ajo 1\n" + rows(1000 * T, T, X),
        {"time_column": 1, "position_column": 3},
    ),
    "a remark is no run": ("Time (s),Position (m),Velocity (m/s) error\n" + rows(T, X, WOBBLE), {}),
    "msec": ("time_msec,x\n" + rows(1000 * T, X), {}),
    "msec alone": ("x,msec\n" + rows(X, 1000 * T), {}),
    "Arduino": ("millis,x\n" + rows(1000 * T, X), {}),
    "msec below": ("t,x\nmsec,mm\n" + rows(1000 * T, X), {}),
    "OpenFOAM": ("# State\n# Time  \tcentreOfMass\tvelocity\n" + vectors("\t"), {"time_unit": "s"}),
    "OpenFOAM, no velocity": (
        "# Time\tcentreOfMass\n" + re.sub(r"\t\(0 .*", "", vectors("\t")),
        {"time_unit": "s"},
    ),
    "OpenFOAM probes": (
        "# Probe 0 (0 0 1)\n# Time\n" + vectors("    "),
        {"time_unit": "s", "time_column": 1, "position_column": 2},
    ),
    "clock": ("time,x\n" + clock("%H:%M:%S.%f", "2025-03-01 09:59:59"), {}),
    "clock at midnight": ("time,x\n" + clock("%Y-%m-%dT%H:%M:%S.%fZ", "2025-03-01 23:59:59"), {}),
    "clock at one": ("time,x\n" + clock("%m/%d/%Y %I:%M:%S.%f %p", "2025-03-01 12:59:59"), {}),
    "clock without hours": (clock("%M:%S.%f", "2025-03-01 09:59:59"), {"position_column": 2}),
    "minus signs last": ("t (s),v\n" + re.sub(r"-([\d.]+)", r"\1-", rows(T, V, form=".9f")), {}),
    "whole numbers": (rows(N, 1e9 * X, form=".0f"), {"position_column": 2} | FRAMES),
    "x and y without times": ("x,y\n" + rows(X, 2 * X), FRAMES),
}


@pytest.mark.parametrize("form", INSTRUMENTS)
def test_what_instruments_write_gives_the_rate_per_second(fit, form):
    text, options = INSTRUMENTS[form]
    result = fit(text, **OIL | options)
    assert (result.gamma, result.frequency) == pytest.approx((GAMMA, RATE.imag), rel=1e-6)
    assert result.record_time == pytest.approx(T)


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize(
    "heading, column",
    [("", None), ("", 1), ("x\n", None), ("x, mm\n", 1), ("Run 3 of 5\nv\n", None)],
)
def test_one_column(fit, heading, column, decimal):
    text = heading + rows(V, decimal=decimal)
    result = fit(text, frame_interval="50 fps", position_column=column)
    assert (result.gamma, len(result.record_time)) == (pytest.approx(GAMMA), 100)
    with pytest.raises(InputError, match=r"no times; .*--frame-interval"):
        fit(text, position_column=column)


@pytest.mark.parametrize("gap", ["NaN", "-", "#N/A"])
def test_a_gap_in_one_column_keeps_its_frame(fit, gap):
    result = fit("x\n" + rows(X[:9]) + f"{gap}\n# a remark\n" + rows(X[10:]), **FRAMES)
    assert result.record_time == pytest.approx(np.delete(T, 9))


def test_whole_numbers_of_doubtful_meaning_get_a_note(fit):
    assert "if it counts samples" in fit("Sample,x\n" + rows(N, X)).notes[0]
    assert "20 to a row" in fit("t,x\n" + rows(20 * N, X), **FRAMES).notes[0]
    assert not fit("t,x\n" + rows(N, X)).notes


def test_a_cutoff_is_on_the_instruments_own_axis(fit):
    assert len(fit(RIGOL, cutoff=-0.8).record_time) == 90
    text = "time,x\n" + clock("%H:%M:%S.%f", "2025-03-01 23:59:59.9")
    assert [len(fit(text, cutoff=at).record_time) for at in (0.2, "0:00:00.1")] == [90, 90]


@pytest.mark.parametrize(
    "written, note",
    [
        (lambda t: [float(f"{each:.2g}") for each in t], "spaced evenly"),
        (lambda t: np.floor(4 * t + 0.4) / 4, "spaced evenly"),
        (lambda t: t.round(2), "averaged"),
    ],
    ids=["two digits", "a coarse clock", "a lost stretch"],
)
def test_rounded_times_that_repeat(fit, written, note):
    time = np.arange(800) / 400
    time = np.delete(time, np.s_[500:600]) if note == "averaged" else time
    result = fit("t,v\n" + rows(written(time), np.exp(RATE * time).real))
    assert (result.gamma, result.frequency) == pytest.approx((GAMMA, RATE.imag), rel=0.02)
    assert note in result.notes[0]


@pytest.mark.parametrize("unit", ["px", "pixels", "au", "a.u."])
def test_pixels_and_arbitrary_units_have_no_size_of_their_own(fit, unit):
    text = f"t (s),x ({unit})\n" + rows(T, X)
    for options, per_metre, names in [
        ({}, 1, ("m", unit)),
        ({"length_unit": "mm"}, 1e3, ("mm", unit)),
        ({"pixel_size": "2 um/px"}, 1e6, ("\N{MICRO SIGN}m",) * 2),
    ]:
        result = fit(text, **OIL, **options)
        assert result.r_eff == pytest.approx(per_metre * RADIUS_IN_OIL)
        assert (result.length_unit, result.data_unit) == names


def test_a_dynamic_viscosity(fit):
    result = fit(CLEAN, **OIL | {"viscosity": "339.5 mPas", "density": "0.97 g/cm3"}, time_unit="s")
    assert result.r_eff == pytest.approx(RADIUS_IN_OIL)


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("t,x\n" + rows(T).replace("\n", ",\n"), {}, "'x' has no numbers"),
        ("t,x\n," + ",".join(rows(X).splitlines(True)), {}, "'t' has no numbers"),
        ("t\n" + rows(T), {}, "needs another column"),
        (CLEAN, {"time_column": 1, "position_column": 1}, "needs another column"),
        ("t,x\n" + rows(T, X).replace("\n", " mm\n"), {}, "line 2: .* mm' is not a number"),
        ("t,x\n" + rows(T, X).replace("\n", "mm\n").replace(",", "s,"), {}, "is not a number"),
        ("x\n" + rows(X[:9]) + "\n" + rows(X[10:]), FRAMES, "line 11 interrupts"),
        ("x,y\n" + rows(X, X), {}, "--frame-interval"),
        ("X,CH1\nSequence,Volt\n" + rows(N, V), {}, "counts frames"),
        (labview(step=1), LASER, "counts frames"),
        ("t,x\n" + rows(T.repeat(3), (X[:, None] + [0, 1, 2]).ravel()), {}, "twice"),
        ("frame,x\n" + rows(N // 2, X), FRAMES, "twice"),
        ("t,bead,x\n" + rows(T, N // 50, X), {"track": "all"}, "'0', '1' share no frame"),
        ("t,x\n" + "".join(f"9:{n:02},{X[n]}\n" for n in range(60)), {}, "hours or minutes"),
        ("t,x\n" + "".join(clock("%F %T.%f", f"2025-03-0{d} {d}:00") for d in "12"), {}, "days"),
        ("t,x\n" + clock("%T.%f", "2025-03-01"), {"time_unit": "ms"}, "clock times"),
        ("t,x\n" + rows(T, X), {"length_unit": "px"}, "not a unit of length"),
        ("t,x\n" + rows(T, X), FRAMES, "'t' does not count frames"),
        (rows(T, V), FRAMES, "column 1 does not count frames"),
        ("Sample rate: 1,000 Hz\nn,x\n" + rows(N, X), OIL, "counts samples.*--time-unit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(fit, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(text, **options)


def write_ods(path, *more_rows):
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    table = [f"<table:table-row>{cell(t)}{cell(v)}" for t, v in zip(T, V, strict=True)]
    body = "".join(f"{row}</table:table-row>" for row in [*table, *more_rows])
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="A">{body}</table:table>')


def test_xls_and_ods(tmp_path):
    """The xls file holds a sheet of notes, and one with T as clock times and V in column C."""
    padding = '<table:table-cell table:number-columns-repeated="1024"/>'
    write_ods(tmp_path / "a.ods", f'<table:table-row table:number-rows-repeated="999999">{padding}')
    assert fit_file(tmp_path / "a.ods", **PLAIN).gamma == pytest.approx(GAMMA)
    xls = Path(__file__).with_name("clock.xls")
    assert fit_file(xls, **PLAIN, velocity_column=3).gamma == pytest.approx(GAMMA)
    (tmp_path / "cut.xls").write_bytes(xls.read_bytes()[:3000])
    with pytest.raises(InputError, match="whole xlsx, xls or ods"):
        fit_file(tmp_path / "cut.xls", **PLAIN)


def test_a_stray_cell_is_refused_before_it_takes_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["CZ300000"] = 1
    book.save(tmp_path / "a.xlsx")
    write_ods(
        tmp_path / "a.ods",
        '<table:table-row table:number-rows-repeated="300000"><table:table-cell/>',
        '<table:table-row><table:table-cell table:number-columns-repeated="100"/>'
        '<table:table-cell office:value-type="float" office:value="1"/>',
    )
    for name in ("a.xlsx", "a.ods"):
        with pytest.raises(InputError, match="far from the table"):
            fit_file(tmp_path / name, **PLAIN)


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


@pytest.mark.parametrize("headings", ["V_s,V_r", "U_M,U_C", "V_out,V_S", "x_m,x_a"])
def test_channels_whose_letter_looks_like_a_unit_are_asked_about(tmp_path, headings):
    path = tmp_path / "scope.csv"
    path.write_text(f"time,{headings}\n" + rows(T, WOBBLE, V))
    with pytest.raises(InputError, match="ambiguous"):
        fit_file(path, **PLAIN)
    assert fit_file(path, velocity_column=3, **PLAIN).gamma == pytest.approx(GAMMA, rel=1e-3)


def test_a_workbooks_clock_may_be_fast_and_pass_midnight(tmp_path):
    book, rate = openpyxl.Workbook(), 600
    book.active.append(["time", "velocity"])
    for frame in range(120):
        clock = datetime.datetime(2020, 1, 2) + datetime.timedelta(seconds=(frame - 30) / rate)
        book.active.append([clock, np.exp(-30 * frame / rate) * np.cos(150 * frame / rate)])
    book.save(tmp_path / "fast.xlsx")
    fit = fit_file(tmp_path / "fast.xlsx", **PLAIN)
    assert fit.gamma == pytest.approx(30, rel=0.002) and "rounded" in " ".join(fit.notes)
