"""What the opening dialog suggests, on simulated files."""

import numpy as np
import pytest
from matplotlib.image import imsave

from gui._app import studio
from gui._model.loading import Facts, is_bare_setup, open_source
from gui._model.placing import likely_places
from gui._model.request import Request
from gui._model.runs.rival import rival_setup
from gui._model.video import looks_like_video
from tracker import InputError, Setup
from tracker._fitting import survey
from tracker._io import read_table


def two_sensors(path, radar_sees_the_same):
    """Three vehicles circle and two stand, under a position sensor and a radar at (800, −300)."""
    random, lines = np.random.default_rng(0), ["time,sensor,x,y,range,bearing"]
    circles = np.array([200 + 900j, -700, 500 - 800j, 100j, 1200])
    for time in range(200):
        turn = 400 * np.exp(0.03j * time * np.array([1, -1.3, 0.8, 0, 0]))
        lines += [f"{time},gps,{z.real:.1f},{z.imag:.1f},," for z in circles + turn]
        seen = (
            circles + turn if radar_sees_the_same else random.uniform(-1e3, 1e3, (5, 2)) @ (1, 1j)
        )
        for z in seen - (800 - 300j) + random.normal(0, 3, (5, 2)) @ (1, 1j):
            lines.append(
                f"{time},radar,,,{abs(z):.1f},{np.degrees(np.arctan2(z.real, z.imag)) % 360:.2f}"
            )
    path.write_text("\n".join(lines) + "\n")
    return survey(path)


def test_a_radar_is_placed_by_the_targets_that_another_sensor_sees(tmp_path):
    places = likely_places(two_sensors(tmp_path / "a.csv", True))
    assert places["radar"] == pytest.approx((800, -300), abs=3)
    assert likely_places(two_sensors(tmp_path / "b.csv", False)) == {}


@pytest.mark.parametrize(
    ("row", "is_video"),
    [("{n},300,{n}0,40,90", True), ("{n},-30,{n},4.5,1.8", False), ("{n}.5,300,{n}0,40,90", False)],
    ids=["people in a video", "cars in a lidar", "not frames"],
)
def test_boxes_in_a_video_are_told_from_things_in_metres(tmp_path, row, is_video):
    path = tmp_path / "boxes.csv"
    path.write_text("time,x,y,w,h\n" + "".join(row.format(n=n) + "\n" for n in range(1, 9)))
    assert looks_like_video(read_table(path)) == is_video
    assert open_source(path).notation.is_pixels == is_video
    assert not open_source(path, facts=Facts(units=["x=m"])).notation.is_pixels


def test_units_apply_to_a_setup_that_lies_beside_the_reports(tmp_path):
    (tmp_path / "log.csv").write_text("time,x,y\n0,1,2\n")
    (tmp_path / "setup.toml").write_text("[[sensor]]\n")
    source = open_source(tmp_path / "log.csv", facts=Facts(units=["x=km", "y=km"]))
    assert source.reports.values[0, :2].tolist() == [1000, 2000]


def test_a_run_folders_damaged_setup_is_left_for_opening_to_report(tmp_path):
    (tmp_path / "reports.csv").write_text("time,x,y\n0,1,2\n")
    (tmp_path / "setup.toml").write_text("[[sensor")
    assert not is_bare_setup(tmp_path / "setup.toml")
    with pytest.raises(InputError, match=r"setup\.toml"):
        open_source(tmp_path / "setup.toml")


def test_a_world_file_in_metres_is_refused_on_a_chart(tmp_path, qapp):
    (tmp_path / "log.csv").write_text("time,latitude,longitude\n0,50,1\n")
    (tmp_path / "setup.toml").write_text("[[sensor]]\n")
    imsave(tmp_path / "site.png", np.zeros((4, 4)))
    (tmp_path / "site.pgw").write_text("1 0 0 -1 360000 5540000")
    request = Request(str(tmp_path / "log.csv"), background=tmp_path / "site.png")
    with pytest.raises(InputError, match="latitudes"), studio(request.open(), request):
        pass


def test_a_comparison_cannot_rename_a_sensor():
    with pytest.raises(InputError, match="keep its name"):
        rival_setup(Setup(sensor=[{"name": "radar"}]), "sensor.radar.name=other")
