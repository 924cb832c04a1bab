import re
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import oracle
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import GEOMETRY, PUMP, assert_same, command, python, run, span, study, write

import sweep
from sweep.engine import plan
from sweep.study.source import parse


def test_a_result_is_labelled_and_each_output_lies_on_its_own_axes():
    sweep.run(study())
    with xr.open_dataset(next(Path("results").iterdir())) as found:
        dims = {name: " ".join(found[name].dims) for name in found.variables}
        assert dims["efficiency"] == dims["status"] == "Re m gap rpm"
        assert [dims[name] for name in ("crossings", "leakage_power", "euler_power")] == [
            "Re gap",
            "Re gap rpm",
            "rpm",
        ]
        assert [dims[name] for name in ("viscosity", "m_wall", "back_gap", "slip")] == [
            "Re rpm",
            "m",
            "gap",
            "",
        ]
        assert {"m_wall", "back_gap", "slip", "closure"} < set(found.coords)
        assert (found.closure.item(), found.gap_friction.dtype) == ("calibrated", bool)
        assert all({"units", "long_name"} <= set(variable.attrs) for variable in found.variables.values())
        assert found.attrs["sweep_format_version"] == 1
        flags = dict(zip(found.status.flag_meanings.split(), found.status.flag_masks, strict=True))
        assert (flags["invalid_input"], flags["not_computed"]) == (1, 64)


def test_the_main_job_agrees_with_an_independent_solution():
    with sweep.run("impeller_map", "map.nc") as found:
        assert found.efficiency.size >= 5e6
        assert found.viscosity.min() > 1e-7 and found.viscosity.max() < 1e-5
        rng = np.random.default_rng(0)
        for _ in range(6):
            point = found.isel({name: rng.integers(size) for name, size in found.sizes.items()})
            names = [*GEOMETRY, *found.dims, "flow", "through_flow"]
            expected = oracle.impeller(**{name: float(point[name]) for name in names})
            assert {name: float(point[name]) for name in expected} == pytest.approx(expected, rel=2e-5)
    Path("map.nc").unlink()


@given(st.tuples(*[st.integers(1, 6)] * 4), st.integers(1, 3))
def test_the_numbers_do_not_depend_on_blocks_or_workers(shape, workers):
    document = study((5, 2, 6, 2), outputs=["efficiency", "leakage_flow", "euler_power", "cavity_pressure"])
    cut = run(
        document, "cut.nc", dict(zip(document["grid"], shape, strict=True)), workers=workers, force=True
    )
    assert_same(cut, run(document))


def test_words_and_booleans_are_swept_and_selected():
    grid = dict(closure=["published", "calibrated"], gap_friction=[True, False])
    found = run(dict(model="impeller", fixed=dict(PUMP, flow=1e-3), grid=grid))
    alone = sweep.evaluate("impeller", **PUMP, flow=1e-3, closure="published", gap_friction=False)
    assert found.efficiency.sel(closure="published", gap_friction=False) == alone.efficiency


def test_a_study_without_axes_and_an_axis_that_nothing_needs():
    assert (
        run(dict(model="axial_gap", fixed=PUMP)).loss_power == sweep.evaluate("axial_gap", **PUMP).loss_power
    )
    done = command("run", write(study(outputs=["leakage_power"])))
    assert "No output depends on m." in done.out
    with sweep.open("results/study.nc") as found:
        assert found.status.dims == ("Re", "gap", "rpm") and found.sizes["m"] == 3


def test_profiles_carry_their_radii_where_the_geometry_is_swept():
    fixed = {name: value for name, value in PUMP.items() if name != "inner_radius"}
    grid = dict(inner_radius=[0.005, 0.01, 0.03])
    found = run(dict(model="impeller", outputs=["core_ratio", "gap_pressure"], fixed=fixed, grid=grid))
    assert found.core_ratio.station_radius[:2, [0, -1]].values.tolist() == [[0.005, 0.025], [0.01, 0.025]]
    assert found.gap_pressure.ring_radius.dims == ("inner_radius", "ring")
    assert found.core_ratio[2].isnull().all() and found.status[2] == 1


def test_float32_and_compression():
    document = study((20, 3, 50, 4))
    plain = run(document)
    assert_same(run(document | dict(storage=dict(compress=True)), "small.nc"), plain)
    assert Path("small.nc").stat().st_size < 0.9 * Path("out.nc").stat().st_size
    assert command("run", write(document), "-o", "single.nc", "--float32").status == 0
    with sweep.open("single.nc") as single:
        xr.testing.assert_equal(single.efficiency, plain.efficiency.astype("float32"))


def test_other_readers_and_a_cf_checker_accept_a_result():
    Path("cases.csv").write_text("label,slip\nGröße,0.2\nb,0.3\n", "utf-8")
    document = study(outputs=["efficiency", "core_ratio", "ring_flow"], cases=dict(file="cases.csv"))
    document["grid"] |= dict(closure=["published", "calibrated"], gap_friction=[False, True])
    found = run(document)
    with xr.open_dataset("out.nc", engine="h5netcdf") as other:
        assert_same(other.load(), found)
    python(
        "from compliance_checker.runner import CheckSuite, ComplianceChecker\n"
        "CheckSuite.load_all_available_checkers()\n"
        "check = ComplianceChecker.run_checker\n"
        "passed, errors = check('out.nc', ['cf:1.11'], 0, 'lenient', output_filename='cf.txt')\n"
        "assert passed and not errors, open('cf.txt').read()"
    )


@pytest.mark.skipif(not shutil.which("ncdump"), reason="ncdump is not installed")
def test_ncdump_reads_a_result():
    found = run(study())
    text = subprocess.run(
        ["ncdump", "-v", "euler_power", "out.nc"], capture_output=True, text=True, check=True
    ).stdout
    dumped = re.search(r"data:\s+euler_power = (.*?);", text, re.DOTALL)[1].split(",")
    assert list(map(float, dumped)) == pytest.approx(found.euler_power.values)


def test_a_result_is_replaced_only_with_force():
    arguments = ["run", write(study()), "-o", "out.nc"]
    first = command(*arguments)
    assert re.search(r"Wrote out.nc: .* kB, in .* s", first.out) and "extrapolated" in first.out
    assert re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d  impeller: 210 points", first.err)
    stored = Path("out.nc").read_bytes()
    Path("study.toml").write_text(
        "# The same study.\n" + Path("study.toml").read_text().replace("0.025", '"25 mm"')
    )
    again = command(*arguments)
    assert (again.status, "already finished" in again.out) == (0, True)
    write(study() | dict(fixed=study()["fixed"] | dict(slip=0.2)))
    other = command(*arguments)
    assert (other.status, "slip was 0.3, and is now 0.2" in other.err) == (2, True)
    assert Path("out.nc").read_bytes() == stored
    assert command(*arguments, "--force").status == 0
    assert Path("out.nc").read_bytes() != stored
    assert sorted(path.name for path in Path().iterdir()) == ["out.nc", "study.toml"]


@pytest.mark.parametrize(
    ("output", "options"), [("notes.txt", []), ("study.toml", ["--force"]), (".", []), ("notes.txt/a.nc", [])]
)
def test_other_files_are_left_alone(output, options):
    Path("notes.txt").write_text("mine")
    before = Path(write(study())).read_text()
    assert command("run", "study.toml", "-o", output, *options).status == 2
    assert (Path("notes.txt").read_text(), Path("study.toml").read_text()) == ("mine", before)


def test_blocks_keep_the_saving_of_stages_on_few_axes():
    problem = parse(study((200, 20, 200, 100))).problem
    chosen = plan.choose(problem)
    counts = {step.name: count for step, count in plan.Costs(problem).evaluations(chosen).items()}
    assert chosen.count > 100 and counts["ring_solve"] <= 2 * 200 * 200


def test_a_reduction_computes_what_it_does_not_search_at_its_best_points_alone():
    problem = parse(study((200, 20, 200, 100), reduce=dict(minimize="loss_power", over=["gap"]))).problem
    costs = plan.Costs(problem)
    counts = {step.name: count for step, count in costs.evaluations(plan.choose(problem)).items()}
    assert (counts["thrust"], counts["ring_solve"]) == (200 * 20 * 100, 200 * 200)


def test_a_tight_tolerance_gets_more_blocks():
    usual = study((200, 20, 200, 100))
    tight = usual | dict(fixed=usual["fixed"] | dict(tolerance=1e-12))
    counts = [plan.choose(parse(document).problem).count for document in (usual, tight)]
    assert counts[1] > 10 * counts[0]


def test_a_grid_of_1e12_points_is_planned_without_building_it_and_refused_for_its_size():
    document = study((1000,) * 4)
    sweep.Study(document)
    tracemalloc.start()
    done = command("plan", write(document), "--no-trial")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "1,000,000,000,000" in done.out and "does not fit" in done.out
    assert peak < 5e7
    refused = command("run", "study.toml")
    assert refused.status == 2
    assert all(word in refused.err for word in ("outputs", "[reduce]", "float32"))
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


def test_the_plan_tells_the_size_and_writes_nothing():
    done = command("plan", write(study((30, 5, 40, 10))))
    assert [path.name for path in Path().iterdir()] == ["study.toml"]
    assert all(word in done.out for word in ("60,000", "Blocks", "peak", "Memory", "Time"))
    assert len(done.out.splitlines()) < 15
    assert re.search(r"\n  ring_solve +[\d,]+ ", command("plan", "study.toml", "--no-trial", "--stages").out)
    run("study.toml")
    told = float(re.search(r"Disk +([\d.]+) MB", done.out)[1]) * 1e6
    assert told == pytest.approx(Path("out.nc").stat().st_size, rel=0.05)


def test_a_study_that_is_changed_on_the_command_line_has_a_result_of_its_own():
    write(study((2, 2, 3, 2), outputs=["efficiency"]))
    changes, name = ["rpm=20000", "flow=60 L/min"], str(Path("results", "study-flow_60L_min-rpm_20000.nc"))
    assert name in command("plan", "study.toml", *changes, "--no-trial").out
    assert f"Wrote {name}" in command("run", "study.toml", *changes).out
    assert "already finished" in command("run", "study.toml", *reversed(changes)).out
    assert "Wrote" in command("run", "study.toml").out
    with sweep.open(name) as changed, sweep.open("results/study.nc") as plain:
        np.testing.assert_allclose(changed.efficiency, plain.efficiency.sel(rpm=20000), rtol=1e-12)


def test_memory_is_flat_through_the_run_and_the_faces():
    def peak(count):
        grid = dict(Re=span(1e5, 1e9, count, "log"), m=span(6, 11, 4000))
        write(dict(model="disk_friction", outputs=["cm_published"], grid=grid, storage=dict(float32=True)))
        code = (
            "import resource, sweep.cli as cli\n"
            "for words in ('run study.toml -o out.nc --force --workers 2', 'show out.nc', 'plot out.nc',"
            " 'export out.nc m=7'):\n"
            "    cli.app(words.split(), standalone_mode=False)\n"
            "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
        )
        return int(python(code).split()[-1])

    sweep.evaluate("disk_friction", Re=1e6)  # so that neither process compiles
    small, large = peak(2500), peak(25_000)
    Path("out.nc").unlink()
    assert large < 1.3 * small
