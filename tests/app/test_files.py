import io
import zipfile

import pytest

import h2opt
from h2opt.app.downloads import result_zip, study_zip
from h2opt.app.draft import Draft, named_files, safe_name
from h2opt.app.reading import read_draft
from h2opt.app.schema import shapes_of
from h2opt.app.scratch import Scratch
from h2opt.app.uploads import open_upload
from h2opt.study.study import Study
from h2opt.study.yaml_text import parse_yaml
from h2opt.technologies import TECHNOLOGIES

STUDY = b"""
catalog: costs/own.yaml
demand: {hydrogen: {kg_per_h: 1}}
components: {pv: {}, electrolyser: {}, tank: {}}
"""
CATALOG = b"""
currency: EUR
finance: {wacc: 0}
components:
  pv: {capex_per_kw: 500, lifetime_years: 20, profile: {file: sun.csv}}
  electrolyser: {capex_per_kw: 900, lifetime_years: 20, efficiency: 0.6}
  tank: {capex_per_kg: 400, lifetime_years: 20}
"""
SUN = ("time,pv\n" + "".join(f"2023-01-01 {hour:02}:00,{0.5 * (6 <= hour < 18)}\n" for hour in range(24))).encode()
FILES = {"plant.yaml": STUDY, "own.yaml": CATALOG, "sun.csv": SUN, "unused.csv": b"1"}


@pytest.fixture
def scratch():
    own = Scratch()
    yield own
    own.close()
    assert not own.root.exists()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def unzipped(content, folder):
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
    return folder


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("../../load.csv", "load.csv"),
        ("C:\\Users\\me\\load.csv", "load.csv"),
        ("..", "file"),
        ("~", "file"),
        ("{site}\0.csv", "_site__.csv"),
        ("Study.YAML", "Study (2).YAML"),
        ("nul.csv", "_nul.csv"),
        ("нагрузка 负荷 $1.csv", "нагрузка 负荷 $1.csv"),
        ("ä" * 200 + ".csv", "ä" * 75 + ".csv"),
    ],
)
def test_a_files_name_is_never_a_path(given, stored):
    assert safe_name(given) == stored


def test_an_upload_replaces_its_own_file_but_not_that_of_another_key():
    draft = Draft({}).with_file("data.csv", b"load", ("a", "file")).with_file("data.csv", b"new load", ("a", "file"))
    draft = draft.with_file("data.csv", b"prices", ("b", "file"))
    assert [draft.files[draft.tree[key]["file"]] for key in "ab"] == [b"new load", b"prices"]


def test_namesakes_in_two_folders_are_never_taken_for_each_other():
    study = b"{demand: {a: {file: 2019/load.csv}, b: {file: 2020/load.csv}}}"
    draft = open_upload([("s.zip", zipped({"x/s.yaml": study, "x/2020/load.csv": b"20", "x/2019/load.csv": b"19"}))])
    assert [draft.files[name] for name in named_files(draft.tree)] == [b"19", b"20"]
    assert "load.csv" not in draft.files
    loose = open_upload([("s.yaml", study), ("load.csv", b"19")])
    assert named_files(loose.tree) == ["2019/load.csv", "2020/load.csv"]


@pytest.mark.parametrize(
    ("uploads", "words"),
    [
        ([], "None of these files is a study"),
        ([("a.yaml", STUDY), ("b.yaml", STUDY)], "several studies: a.yaml, b.yaml"),
        ([("a.csv", b"1"), ("a.csv", b"2")], "Two files are called a.csv"),
        ([("a.yaml", b"- 1")], "a.yaml: this is not a study"),
        ([("a.yaml", b"a: !!python/name:os.getcwd")], "a.yaml, line 1: not valid YAML"),
        ([("a.zip", zipped(FILES)[:100])], "a.zip: it cannot be unpacked"),
        ([("a.zip", zipped({f"{number}.csv": b"" for number in range(1001)}))], "more than 1,000 files"),
    ],
)
def test_bad_uploads_are_refused_in_words(uploads, words):
    with pytest.raises(h2opt.InputError, match=words):
        open_upload(uploads)


def test_downloads_repeat_the_run_and_hold_no_path_of_the_server(scratch, tmp_path):
    read = read_draft(open_upload(FILES.items()), scratch, set())
    comparison = h2opt.compare(read.system)
    study = unzipped(study_zip(read.draft, read.merged), tmp_path / "study")
    result = unzipped(result_zip(comparison.optimum, read.draft, read.merged), tmp_path / "result")
    compared = unzipped(result_zip(comparison, read.draft, read.merged), tmp_path / "compared")
    scratch.close()

    assert {path.name for path in study.iterdir()} == {"study.yaml", "own.yaml", "sun.csv"}
    for folder in (study, result, compared / "optimum"):
        assert h2opt.size(folder / "study.yaml").summary["annual_cost"] == comparison.optimum.summary["annual_cost"]
    assert h2opt.load_result(compared).summary == comparison.summary
    assert h2opt.load_result(result).study.components["pv"].profile.file == "inputs/sun.csv"
    for path in tmp_path.rglob("*.*"):
        assert scratch.root.name.encode() not in path.read_bytes(), path
    again = open_upload([("result.zip", result_zip(comparison.optimum, read.draft, read.merged))])
    assert named_files(again.tree) == ["sun.csv"]  # the catalog's values are written out


def file_keys(section, seen):
    """Every key of the schema that is a file."""
    for name, shape in shapes_of(section).items():
        if shape.is_file:
            yield f"{section.__name__}.{name}"
        for inner in set(shape.sections) - seen:
            seen.add(inner)
            yield from file_keys(inner, seen)


OUTSIDE = [
    "catalog: X",
    "catalog: [hydrogen-2020, X]",
    "catalog: points-out.yaml",
    "site: {weather: X}",
    "site: {weather: [sample:miami, X]}",
    "site: {weather: [{file: X}]}",
    "site: {borders: X}",
    "finance: {premium_table: X}",
    "demand: {hydrogen: {kg_per_h: {file: X}}}",
    "demand: {electricity: {kw: {file: X}, unknown: 1}}",
    "components: {pv: {profile: {file: X}}}",
    "components: {wind: {turbine: {file: X}}}",
    "components: {grid: {feed_in_per_kwh: {pv: {file: X}}}}",
    "components: {grid: {tariff: X}}",
    "sites: {table: X}",
    "sites: {store: X}",
]


def test_the_app_knows_every_key_that_names_a_file():
    seen = set()
    sections = (Study, *(each.keys for each in TECHNOLOGIES.values()))
    names = {key.partition(".")[2] for section in sections for key in file_keys(section, seen)}
    assert sorted(named_files({name: name for name in names})) == sorted(names)
    assert all(any(f"{name}: X" in case for case in OUTSIDE) for name in names)


@pytest.mark.parametrize("keys", OUTSIDE)
def test_a_study_reads_no_file_outside_its_own(scratch, keys):
    for name in ("private.yaml", "neighbour.yaml"):
        (scratch.root / name).write_text("currency: hidden\n")
    for name in ("../private.yaml", str(scratch.root / "private.yaml"), "../neighbor.yaml"):
        tree = parse_yaml(STUDY.decode(), "")[0] | {"catalog": "hydrogen-2020"}
        tree |= parse_yaml(keys.replace("X", f"'{name}'"), "")[0]
        faults = "\n".join(
            read_draft(
                Draft(tree, {"points-out.yaml": CATALOG.replace(b"sun.csv", name.encode())}), scratch, set()
            ).faults
        )
        assert "lies outside the files given with this study" in faults
        assert "hidden" not in faults.lower()
        assert "neighbour" not in faults


def test_overrides_stay_confined(scratch):
    (scratch.root / "sun.csv").write_bytes(SUN)
    study = read_draft(open_upload(FILES.items()), scratch, set()).system.study
    with pytest.raises(h2opt.InputError, match="lies outside"):  # as a scenario or a sensitivity applies them
        h2opt.load_study(study, {"components.pv.profile.file": "../sun.csv"})


def test_a_missing_file_is_named_without_the_folder(scratch):
    files = {**FILES, "sunn.csv": SUN}
    del files["sun.csv"]
    [fault] = read_draft(open_upload(files.items()), scratch, set()).faults
    assert fault == 'components.pv.profile.file: the file "sun.csv" does not exist. Did you mean "sunn.csv"?'
