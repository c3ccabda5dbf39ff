import csv
import math
import shlex
import shutil
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import pytest
from rich.text import Text
from scipy import stats

from sim import load_scenario, open_study, run_study, score, simulate
from sim._library import find_scenario
from sim._study import _trial
from sim._study._plan import parse_sweeps
from sim._study._statistics import Estimate
from sim._study._terminal import print_study
from tracker._engine.run import track

SWEEP_OPTIONS = [
    "--sweep=tracker.association=2d,multiframe",
    "--sweep=sensor.plots.false_alarms=1,20",
]


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, text):
        self.texts.append(text)


def gospa_of(scenario, seed):
    world = simulate(scenario, seed)
    tracks = track(scenario.setup, world.reports).tracks
    return score(tracks, world.truth, scenario.score.cutoff).summary()["gospa"]


def column(study, values):
    return [row["gospa"] for row in study.rows() if values.items() <= row.items()]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_row_is_the_single_run_of_its_settings_and_seed(short_crossing, reference, untimed_rows):
    rows = untimed_rows(reference)
    assert len(rows) == 16
    assert list(rows[6].items())[:4] == [
        ("scenario", "crossing"),
        ("seed", "2"),
        ("tracker.association", "2d"),
        ("sensor.plots.false_alarms", "20"),
    ]
    scenario = load_scenario(
        short_crossing, ["tracker.association=2d", "sensor.plots.false_alarms=20"]
    )
    assert float(rows[6]["gospa"]) == gospa_of(scenario, 2)


def test_intervals_are_those_of_students_tests(reference):
    study = open_study(reference)
    assert (len(study.means), len(study.differences)) == (4, 4)
    tests = [(mean, stats.ttest_1samp(column(study, mean.values), 0)) for mean in study.means]
    for change in study.differences:
        baseline = column(study, change.values | {change.key: change.baseline})
        tests.append((change, stats.ttest_rel(column(study, change.values), baseline)))
    for found, test in tests:
        mean, margin, runs = found.figures["gospa"]
        assert (mean - margin, mean + margin, runs) == pytest.approx(
            (*test.confidence_interval(0.95), 4)
        )


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(243.456, 12.3, 9), "+243 ± 12"),
        (Estimate(-0.91234, 0.0123, 9), "-0.912 ± 0.012"),
        (Estimate(0, 0, 9), "0 ± 0"),
        (Estimate(12.3456, math.nan, 1), "+12.35"),
        (Estimate(math.nan, math.nan, 0), "-"),
    ],
)
def test_an_estimate_shows_the_digits_that_mean_something(estimate, text):
    assert f"{estimate:+}" == text


def test_the_command_prints_the_tables_and_repeats_no_run(
    short_crossing, reference, tmp_path, batch, tasks
):
    folder = shutil.copytree(reference, tmp_path / "copy")
    code, out, _ = batch(short_crossing, "--seeds=4", *SWEEP_OPTIONS, "--out", folder)
    study = open_study(folder)
    assert (code, tasks) == (0, [])
    assert all(str(mean.figures["gospa"]) in out for mean in study.means)
    assert all(f"{change.figures['idf1']:+}" in out for change in study.differences)


def test_more_seeds_extend_a_study(small_study, reference, untimed_rows, tmp_path, tasks):
    run_study(**small_study | {"seeds": 3}, out=tmp_path)
    run_study(**small_study, out=tmp_path)
    assert len(tasks) == 16
    assert untimed_rows(tmp_path) == untimed_rows(reference)


def test_the_report_stands_alone_and_its_commands_repeat_the_worst_runs(reference):
    page = Page(reference)
    assert not {"src", "href"} & page.attributes and "script" not in page.tags
    assert page.tags.count("svg") == 2 * 4 + 2
    command = next(text for text in page.texts if text.startswith("crossfix gui"))
    _, _, file, option, seed = shlex.split(command)
    assert option == "--seed"
    assert gospa_of(load_scenario(file), int(seed)) == max(column(open_study(reference), {}))


def test_names_stay_text_in_the_page_the_spreadsheet_and_the_terminal(
    tmp_path, batch, tasks, untimed_rows
):
    names = ["<script>", "=1+1", "[bold]it's"]
    files = [shutil.copy(find_scenario("crossing"), tmp_path / f"{name}.toml") for name in names]
    sweep = "--sweep=description=<img>,@A1"
    code, out, _ = batch(*files, "--seeds=1", sweep, "--out", tmp_path / "<i>")
    page, rows = Page(tmp_path / "<i>"), untimed_rows(tmp_path / "<i>")
    assert code == 0 and all(name in out and name in page.texts for name in names)
    assert not {"script", "img", "i"} & set(page.tags)
    assert (rows[3]["scenario"], rows[3]["description"]) == ("'=1+1", "'@A1")


def test_a_failed_run_is_recorded_and_tried_again(
    tmp_path, batch, tasks, untimed_rows, monkeypatch
):
    def fail_on_seed_one(scenario, seed):
        if seed == 1:
            raise MemoryError("no room")
        return simulate(scenario, seed)

    with monkeypatch.context() as patch:
        patch.setattr(_trial, "simulate", fail_on_seed_one)
        code, _, err = batch("crossing", "--seeds=3", "--out", tmp_path)
    assert code == 1 and "MemoryError: no room" in err
    assert "MemoryError: no room" in Page(tmp_path).texts
    assert [row["error"] for row in untimed_rows(tmp_path)] == ["", "MemoryError: no room", ""]
    assert open_study(tmp_path).means[0].figures["gospa"].runs == 2

    assert batch("crossing", "--seeds=3", "--out", tmp_path)[0] == 0
    assert [task["seed"] for task in tasks] == [0, 1, 2, 1]
    assert [row["error"] for row in untimed_rows(tmp_path)] == ["", "", ""]


def test_ctrl_c_leaves_a_report_of_the_finished_runs(tmp_path, batch, tasks, monkeypatch):
    def stop_at_seed_two(scenario, seed):
        if seed == 2:
            raise KeyboardInterrupt
        return simulate(scenario, seed)

    monkeypatch.setattr(_trial, "simulate", stop_at_seed_two)
    code, _, err = batch("crossing", "--seeds=9", "--out", tmp_path)
    assert code == 130 and "same command" in err
    assert any(text.startswith("2 of 9 runs") for text in Page(tmp_path).texts)


def test_a_world_without_targets_can_be_studied(tmp_path, tasks):
    (tmp_path / "empty.toml").write_text("duration = 5\n[[sensor]]\nfalse_alarms = 0")
    study = run_study(tmp_path / "empty.toml", seeds=2, out=tmp_path / "out")
    assert (study.failed, study.means[0].figures["gospa"]) == (0, (0, 0, 2))
    assert study.means[0].figures["nees"].runs == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sweep=tracker.windw=3,4"], "did you mean window"),
        (["--sweep=tracker.window=3,many"], "'many'"),
        (["--sweep=sensor.sonar.period=1,2"], "'sonar'"),
        (["--sweep=sensor.plots.false_alarms=1,1e12"], "false_alarms"),
        (["--sweep=tracker.max_speed=90,90.0"], "same setting twice"),
        (["--sweep=tracker.window=3,"], "lacks a value"),
        (["--sweep=tracker.window"], "KEY=A,B,C"),
        (["--sweep=duration=5", "--sweep=duration=6"], "given twice"),
        (["crossing"], "given twice"),
        (["nowhere.toml"], "no such file"),
        (["--seeds=1000000000"], "the limit is 1,000,000"),
        ([f"--sweep={key}={'1,' * 99}1" for key in "abcdef"], "the limit is 10,000"),
        (["--scheduler=tcp://127.0.0.1:port"], "not a scheduler's address"),
        (["--scheduler=ftp://127.0.0.1:1"], "not a scheduler's address"),
        (["--scheduler="], "not a scheduler's address"),
        (["--jobs=2", "--scheduler=unused"], "not both"),
    ],
)
def test_a_bad_study_is_refused_before_any_work(arguments, message, tmp_path, batch, tasks):
    code, _, err = batch("crossing", "--seeds=2", *arguments, "--out", tmp_path / "out")
    assert code == 2 and message in err
    assert not tasks and not (tmp_path / "out").exists()


def test_commas_within_a_value_do_not_split_it():
    sweeps = parse_sweeps(["traffic.speed = [1, 2], [3,4]", 'description="a,b",c'])
    assert sweeps == {"traffic.speed": ["[1, 2]", "[3,4]"], "description": ['"a,b"', "c"]}


def test_a_folder_that_holds_a_different_study_is_left_alone(
    short_crossing, reference, tmp_path, batch
):
    folder = shutil.copytree(reference, tmp_path / "copy")
    before = contents(folder)
    edited = tmp_path / "crossing.toml"
    edited.write_text(Path(short_crossing).read_text().replace("sigma = 30", "sigma = 31"))
    for arguments, reason in [
        (["swarm", "--seeds=4", *SWEEP_OPTIONS], "its scenarios are crossing"),
        ([edited, "--seeds=4", *SWEEP_OPTIONS], "crossing has changed"),
        ([short_crossing, "--seeds=4", SWEEP_OPTIONS[0]], "it sweeps"),
        ([short_crossing, "--seeds=3", *SWEEP_OPTIONS], "it has 4 seeds"),
    ]:
        code, _, err = batch(*arguments, "--out", folder)
        assert code == 2 and "different study" in err and reason in err
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("results.csv", "mine", "not part of a study"),
        ("study.json", "mine", "not a crossfix study"),
        ("study.json", '{"format": 2}', "newer crossfix"),
    ],
)
def test_files_that_are_not_ours_are_left_alone(name, text, message, tmp_path, batch):
    (tmp_path / name).write_text(text)
    code, _, err = batch("crossing", "--seeds=1", "--out", tmp_path)
    assert code == 2 and message in err
    assert contents(tmp_path) == {tmp_path / name: text.encode()}


def test_a_study_of_format_1_opens():
    folder = Path(__file__).parent / "study-format-1"
    study = open_study(folder)
    with (folder / "results.csv").open(newline="") as file:
        saved = list(csv.DictReader(file))
    for row, cells in zip(study.rows(), saved, strict=True):
        assert {key: "" if row[key] is None else str(row[key]) for key in cells} == cells
    gospa = [float(cells["gospa"]) for cells in saved]
    (difference,) = study.differences
    assert difference.figures["gospa"].mean == pytest.approx((sum(gospa[2:]) - sum(gospa[:2])) / 2)


def test_a_study_of_another_release_goes_on_and_says_so(tmp_path, batch, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(__file__).parent / "study-format-1", "old")
    Path("tiny").write_text(
        "duration = 10\n[[target]]\nposition = [0, 0]\nspeed = 20\n[[sensor]]\nmax_range = 1000\n"
    )
    stored = list(open_study("old").rows())
    command = "tiny", "--sweep=sensor.1.sigma=5,20", "--jobs=1", "--out=old"
    code, _, err = batch(*command, "--seeds=2")
    assert code == 0 and "warning" not in err
    assert "with crossfix 0.1.0." in Path("old/report.html").read_text()
    for _ in range(2):
        code, _, err = batch(*command, "--seeds=3")
        mixture = f"4 with 0.1.0 and 2 with {_trial.VERSION}"
        assert code == 0 and mixture in err and mixture in Path("old/report.html").read_text()
    assert [row for row in open_study("old").rows() if row["seed"] < 2] == stored


def test_studies_are_stamped_with_the_projects_version():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert project["version"] == _trial.VERSION


def test_a_narrow_terminal_loses_whole_columns(reference, monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    study = open_study(reference)
    print_study(study)
    out = Text.from_ansi(capsys.readouterr().out).plain
    assert max(map(len, out.splitlines())) <= 80
    assert all(str(mean.figures["idf1"]) in out for mean in study.means)
