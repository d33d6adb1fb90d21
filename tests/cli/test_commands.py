import json

import meshio
import numpy as np
import pytest
from screens import DATA, REFERENCE, reference_far_field

import screenbem as sb
from screenbem import quantities
from screenbem.cli.main import main
from screenbem.validation.series import circle_far_field, sphere_far_field

TEE = str(DATA / "tee.obj")
SOLVE = f"solve {TEE} --kind sound-hard --wavenumber 2"


@pytest.fixture
def ask(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        assert main([*command.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("kind", ["sound-soft", "sound-hard", "pec"])
def test_solve_gives_the_reference_backscatter(ask, kind):
    angles = f"{np.degrees(np.arccos(2 / 3))},{np.degrees(np.arctan2(1, -2))}"
    field = "--polarization 1,-2,2" * (kind == "pec")
    answer = ask(f"solve {TEE} --kind {kind} --wavenumber 2 --from {angles} {field} --as-given")
    back = 4 * np.pi * (abs(reference_far_field("tee", kind)[1]) ** 2).sum()
    assert answer["backscatter"] == pytest.approx(back, rel=2e-4)
    assert (answer["cells"], answer["unknowns"]) == (192, REFERENCE["tee"][kind]["unknowns"])


def test_frequency_speed_and_unit_scale_the_answer(ask):
    metres = ask(SOLVE)
    scaled = ask(
        f"solve {TEE} --kind sound-hard --unit mm --frequency {1.5 / np.pi}MHz --speed 1500"
    )
    assert scaled["total_cross_section"] == pytest.approx(
        1e-6 * metres["total_cross_section"], rel=1e-4
    )


def test_a_geometry_is_meshed_for_the_wave(ask):
    cells = ask("solve square --kind sound-soft --wavenumber 20 --as-given")["cells"]
    assert cells == pytest.approx(4 / np.sqrt(3) * (200 / 2 / np.pi) ** 2, rel=0.25)


def test_accuracy_follows_the_curves_of_a_geometry(ask):
    answer = ask("solve sphere --kind sound-soft --wavenumber 1 --size 0.5 --accuracy 2%")
    exact = sphere_far_field("sound-soft", 1, 1, sb.PlaneWave((0, 0, -1)), np.array([[0, 0, 1]]))
    error = abs(np.sqrt(answer["backscatter"] / 4 / np.pi) / abs(exact[0]) - 1)
    assert error < answer["error_estimate"] < 0.02


def test_two_dimensions(ask, tmp_path):
    answer = ask("solve cross-2d --kind sound-hard --wavenumber 3 --from -30 --out out")
    solution = sb.load_result(tmp_path / "out")
    assert solution.wave.direction == pytest.approx([-np.sqrt(0.75), 0.5])
    assert answer["backscatter"] == pytest.approx(solution.cross_section(-solution.wave.direction))
    assert (
        ask("sweep y-barrier --kind sound-soft --frequency 50:99:2 --phi -90:90:3 --out s")[
            "computed"
        ]
        == 2
    )


def test_info_compare_modes_and_geometries(ask, tmp_path):
    info = ask(f"info {TEE}")
    assert [info[key] for key in ("cells", "free_edges", "junction_edges", "point_contacts")] == [
        192,
        48,
        8,
        0,
    ]
    comparison = ask("compare point-contact --size 0.5")
    assert (comparison["equal"], comparison["trace_surjective"]) == (True, [False, True, True])
    # The first zero of the derivative of the Bessel function of order one half is 1.1656.
    eigenvalues = ask("modes slit-disk --count 2 --size 0.05 --out out")["eigenvalues"]
    assert eigenvalues == pytest.approx([0, 1.1656**2], rel=0.03)
    assert set(meshio.read(tmp_path / "out" / "modes.vtu").point_data) == {"mode_0", "mode_1"}
    assert {"corner-reflector", "moebius", "y-barrier"} <= set(ask("geometries")["names"])


def test_a_sweep_grows_on_the_mesh_that_it_began_with(ask):
    first = ask("sweep square --kind sound-hard --wavenumber 10:12:2 --out out")
    second = ask("sweep square --kind sound-hard --wavenumber 10:14:3 --out out")
    assert (second["cells"], second["reused"], second["computed"]) == (first["cells"], 2, 1)


def test_another_solution_is_not_overwritten_unasked(ask, capsys):
    for _ in range(2):
        ask(f"{SOLVE} --out out")
    assert main(f"{SOLVE} --from 10,0 --out out".split()) == 2
    assert "--overwrite" in capsys.readouterr().err
    ask(f"{SOLVE} --from 10,0 --out out --overwrite")
    assert sb.load_result("out").wave.direction[0] == pytest.approx(-np.sin(np.radians(10)))


def test_results_and_warnings_go_their_own_ways(capsys):
    assert main(["solve", "square", "--kind", "pec", "--wavenumber", "9", "--size", "0.3"]) == 0
    out, err = capsys.readouterr()
    assert "1.43 wavelengths across" in out
    assert "too coarse" in err
    assert "too coarse" not in out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "required"),
        (f"solve {TEE} --kind hard --wavenumber 2", "sound-soft, sound-hard, pec"),
        (f"solve {TEE} --kind pec", "--wavenumber"),
        (f"solve {TEE} --kind pec --wavenumber -2", "above 0"),
        (f"solve {TEE} --kind pec --wavenumber nan", "cannot read"),
        (f"solve {TEE} --kind pec --frequency 3GB", "like 3GHz"),
        (f"solve {TEE} --kind pec --frequency 3mHz", "millihertz"),
        (f"solve {TEE} --kind pec --wavenumber 2 --polarization 0,0,1", "perpendicular"),
        (f"solve {TEE} --kind pec --wavenumber 2 --polarization up", "V, H"),
        ("solve nowhere.stl --kind pec --wavenumber 2", "nowhere.stl"),
        ("solve cross-2d --kind pec --wavenumber 2", "sound-soft"),
        (f"{SOLVE} --polarization V", "for pec"),
        (f"{SOLVE} --from 10", "two angles"),
        (f"{SOLVE} --from 1,0,0", "two angles"),
        (f"{SOLVE} --accuracy 2", "below 1"),
        (f"{SOLVE} --unit parsec", "mm"),
        (f"{SOLVE} --out {TEE}", "not a folder"),
        (f"sweep {TEE} --kind pec --frequency 1:3GHz:5 --out x", "its unit"),
        (f"sweep {TEE} --kind pec --wavenumber 1:3 --out x", "first:last:count"),
        (f"sweep {TEE} --kind pec --wavenumber 1:3:1 --out x", "count"),
        (f"info {TEE} --frequency 3GHz", "--kind or --speed"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, command, cause):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_failed_solve_gets_status_1_and_a_traceback_only_on_request(capsys, monkeypatch):
    monkeypatch.setattr("screenbem.linalg.krylov.MOST_ITERATIONS", 1)
    command = f"solve {TEE} --kind pec --wavenumber 2 --method compressed".split()
    assert main(command) == 1
    assert "residual" in capsys.readouterr().err
    with pytest.raises(sb.SolverError):
        main([*command, "--debug"])


def test_numbers_as_people_type_them():
    typed = ["3GHz", "2.5e9", "500 Hz", "1.5 khz", ".5MHZ"]
    assert [quantities.frequency(text) for text in typed] == [3e9, 2.5e9, 500, 1500, 5e5]
    assert quantities.frequencies("1GHz:3GHz:3,500MHz") == [1e9, 2e9, 3e9, 5e8]
    assert quantities.angles("90:-90:3,5°") == [90, 0, -90, 5]
    assert quantities.polarization("1,1i,0") == [1, 1j, 0]


def test_a_plate_of_one_face_is_refined_for_its_shape(ask, tmp_path):
    (tmp_path / "plate.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n")
    default, exact = (
        ask(f"solve plate.obj --kind sound-hard --frequency 60 {more}")["backscatter"]
        for more in ("", "--accuracy 1%")
    )
    assert abs(10 * np.log10(default / exact)) < 1


def test_accuracy_follows_the_curves_of_a_script_that_fixes_its_nodes(ask, tmp_path):
    script = 'SetFactory("OpenCASCADE");\nCircle(1) = {0, 0, 0, 1};\nTransfinite Curve{1} = 24;\n'
    (tmp_path / "ring.geo").write_text(script)
    answer = ask("solve ring.geo --kind sound-hard --wavenumber 1 --accuracy 1%")
    exact = circle_far_field("sound-hard", 1, 1, sb.PlaneWave((0, -1)), np.array([[0, 1]]))
    # The polygon itself is 2% off.
    assert answer["backscatter"] == pytest.approx(2 * np.pi * abs(exact[0]) ** 2, rel=1e-3)


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_a_users_own_files_are_not_overwritten(tmp_path, capsys, command):
    (tmp_path / "report.html").write_text("mine")
    assert main(f"{command} {TEE} --kind pec --wavenumber 1 --out {tmp_path}".split()) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "report.html").read_text() == "mine"
