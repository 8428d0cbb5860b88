import errno
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLUnstructuredGridReader

import swimlib as sw
from swimlib.model.run import FORMAT_VERSION

DATA = Path(__file__).parents[1] / "data"
TEXT = 'µ-swimmer "$x^2$" <b>&</b> \\n \x00 =1+1 {0} 泳'


@pytest.fixture
def result(small, run):
    return run(small(name=TEXT, force=2.0, mass=2000), snapshots=2)


def test_a_run_comes_back_whole_and_plain_xarray_opens_it(result, tmp_path):
    result.save(tmp_path / "new" / "run.nc")
    loaded = sw.load(tmp_path / "new" / "run.nc")
    assert (loaded.case, loaded.settings) == (result.case, result.settings)
    assert loaded.case.name == TEXT
    assert loaded.data.equals(result.data)
    assert loaded.contacts == result.contacts != []
    with xr.open_dataset(tmp_path / "new" / "run.nc") as plain:
        assert plain.velocity.units == "dx dt^-1"
        assert (plain.swimlib_format, plain.swimlib_version) == (FORMAT_VERSION, sw.__version__)


@pytest.mark.parametrize("version", (1, 2))
def test_a_lattice_file_of_every_format_opens_whole(version):
    loaded, raw = (
        sw.load(DATA / f"format{version}.nc"),
        xr.load_dataset(DATA / f"format{version}.nc"),
    )
    assert loaded.case.name == "format sample" and loaded.case.length_unit == "mm"
    assert loaded.case.beads[1].radius == 1 and loaded.settings.snapshots == 1
    np.testing.assert_array_equal(loaded.data.position, raw.position)
    np.testing.assert_array_equal(loaded.flow.velocity, raw.flow_velocity)
    assert loaded.contacts[0][1:] == ("bead 0", "bead 1")


def test_a_file_with_a_mesh_opens_whole():
    loaded, raw = sw.load(DATA / "format3.nc"), xr.load_dataset(DATA / "format3.nc")
    assert raw.swimlib_format == 3
    assert loaded.data.equals(raw) and loaded.settings.model == "axisymmetric"
    inside = loaded.flow.velocity.where(loaded.flow.bead == 1).sel(axis="z").mean()
    assert float(inside) == pytest.approx(float(raw.velocity[-1, 1, 2]), rel=1e-5)


def test_a_file_with_an_extra_forces_work_opens_whole():
    loaded, raw = sw.load(DATA / "format4.nc"), xr.load_dataset(DATA / "format4.nc")
    assert raw.swimlib_format == FORMAT_VERSION == 4  # a newer format needs a file of its own
    assert loaded.data.equals(raw)
    assert loaded.data["extra_mean_force"].values[0, 2] == pytest.approx(0.01)


def test_newer_foreign_and_damaged_files_are_refused(tmp_path):
    data, path = xr.load_dataset(DATA / "format1.nc"), tmp_path / "run.nc"
    for change, message in (
        (data.assign_attrs(swimlib_format=FORMAT_VERSION + 1), "upgrade swimlib"),
        (data.drop_attrs(), "not a run"),
        (data.assign_attrs(case="__import__('os').abort()"), "not a run"),
    ):
        change.to_netcdf(path, engine="h5netcdf")
        with pytest.raises(sw.InputError, match=message):
            sw.load(path)
    path.write_bytes((DATA / "format1.nc").read_bytes()[:9000])
    with pytest.raises(sw.InputError, match="damaged"):
        sw.load(path)


def test_a_full_disk_leaves_the_old_file_and_no_draft(result, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "run.nc").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sw.StorageError, match="No space left"):
        result.save(tmp_path / "run.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run.nc", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize("room", [100, 20_000, 150_000])
def test_a_flow_on_the_disk_is_saved_whole_or_not_at_all(result, tmp_path, room):
    import resource

    flow, path = result.data["flow_velocity"], tmp_path / "out" / "run.nc"
    mapped = np.memmap(tmp_path / "flow", flow.dtype, "w+", shape=flow.shape)
    mapped[...] = flow
    result.data["flow_velocity"] = flow.dims, mapped, flow.attrs
    result.save(path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(sw.StorageError, match="too large"):
            result.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(path.parent.iterdir()) == [path] and sw.load(path).data.equals(result.data)


def test_the_flow_fills_the_box_and_moves_with_the_beads(result):
    flow = result.flow.isel(time=0)
    beads = result.data.sel(time=flow.time)
    assert flow.velocity.shape == (24, 24, 60, 3)
    inside = flow.sel(x=0.5, y=-0.5, z=float(beads.position[2, 2]), method="nearest")
    assert inside.bead == 2
    np.testing.assert_allclose(inside.velocity, beads.velocity[2], rtol=1e-6)


def test_vtk_reads_the_exported_series(result, tmp_path):
    def read(reader, name):
        reader.SetFileName(str(tmp_path / name))
        reader.Update()
        return reader.GetOutput()

    entries = ElementTree.parse(result.export_vtk(tmp_path)).findall(".//DataSet")
    assert [float(entry.get("timestep")) for entry in entries] == [600, 600, 1200, 1200]
    image = read(vtkXMLImageDataReader(), entries[2].get("file"))
    expected = result.flow.isel(time=1).sel(x=2.5, y=-4.5, z=7.5)
    at = image.FindPoint(2.5, -4.5, 7.5)
    assert image.GetPointData().GetArray("velocity").GetTuple(at) == pytest.approx(
        expected.velocity.values
    )
    assert image.GetPointData().GetArray("pressure").GetValue(at) == pytest.approx(
        float(expected.pressure)
    )
    beads = read(vtkXMLUnstructuredGridReader(), entries[3].get("file"))
    np.testing.assert_allclose(vtk_to_numpy(beads.GetPoints().GetData()), result.data.position[-1])
    assert vtk_to_numpy(beads.GetPointData().GetArray("radius")).tolist() == [3, 3, 3]
