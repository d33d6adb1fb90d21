"""What a radio engineer reads off a response, as IEEE 145 defines it."""

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.ports import AnyPort, series_impedance
from screenbem.physics.sources import Single, Source, as_unit, parts_of
from screenbem.responses.curves import Curves
from screenbem.responses.differences import magnitudes
from screenbem.results.datasets import Variables, with_error
from screenbem.results.networks import Network, ended_admittances

# The unit vectors along θ̂ and φ̂ of the two circular polarisations, for exp(-iωt).
HANDS = {"right": np.array([1, 1j]) / np.sqrt(2), "left": np.array([1, -1j]) / np.sqrt(2)}
_PATTERN = "frequency", "source", "theta", "phi"


def antenna_variables(curves: Curves, known: Variables) -> Variables:
    """The S-parameters, the gains and the polarisation, from the variables that are `known`."""
    probes = curves.study.measurement.probes
    if not probes.antennas.any():
        return {}
    variables = _s_parameters(curves) if probes.feeds else {}
    if not probes.angles:
        return variables
    directivity, its_error = (known[name][1] for name in ("directivity", "directivity_error"))
    available, in_available = _available_powers(curves)
    delivered = curves.results["radiated_power"] / available
    shares = {
        "gain": (curves.results["efficiency"], curves.errors["efficiency"]),
        "realized_gain": (
            delivered,
            (curves.errors["radiated_power"] + delivered * in_available) / available,
        ),
    }
    for name, both in shares.items():
        share, error = (each[..., None, None] for each in both)
        error = its_error * share + directivity * error
        variables |= with_error(name, _PATTERN, directivity * share, error, "1")
    return variables | _polarisation(curves, variables["gain"][1], variables["gain_error"][1])


def _network(curves: Curves) -> Network:
    asked = curves.study.measurement
    ports = list(asked.probes.feeds)
    both = (each["impedance"][:, ports][:, :, ports] for each in (curves.results, curves.errors))
    return Network(ports, next(both), asked.reference_impedance, next(both))


def _s_parameters(curves: Curves) -> Variables:
    network, values = _network(curves), np.nan * curves.results["impedance"]
    errors, (rows, columns) = values.real.copy(), np.ix_(network.sources, network.sources)
    values[:, rows, columns] = network.scattering
    errors[:, rows, columns] = network.scattering_errors
    axes = "frequency", "source", "other_source"
    return with_error("s_parameters", axes, values, errors, "1", "S-parameters")


def _available_powers(curves: Curves) -> tuple[Array, Array]:
    """The power (frequencies, sources) that comes in towards the ports, and its error; or NaN.

    A port with no resistance of its own is taken to be on a line of the reference impedance.
    """
    study, spectrum = curves.study, curves.spectrum
    rows = (spectrum.probes_at(k).sources for k in study.wavenumbers.tolist())
    powers = np.array([[_behind_resistances(source) for source in row] for row in rows])
    errors = np.zeros_like(powers)
    if feeds := study.measurement.probes.feeds:
        network, ends = _network(curves), spectrum.ends(study.wavenumbers)
        admittances = ended_admittances(network.impedances, ends)
        assert network.errors is not None
        changes = (abs(admittances) @ network.errors @ abs(admittances)).diagonal(0, 1, 2)
        # The wave on the line is V + RI, where V is what the port's own reactance leaves.
        factor = network.reference - ends
        waves = abs(1 + factor * admittances.diagonal(0, 1, 2))
        scale = abs(np.array([as_unit(f)[0] for f in feeds.values()])) ** 2 / (
            8 * network.reference
        )
        ports, is_ideal = network.sources, ends.real == 0
        powers[:, ports] = np.where(is_ideal, scale * waves**2, powers[:, ports])
        errors[:, ports] = np.where(is_ideal, 2 * scale * waves * abs(factor) * changes, 0)
    return np.where(powers > 0, powers, np.nan), errors


def _behind_resistances(source: Source) -> float:
    """Σ |V|²/8R over the generators of a source; NaN unless all have a resistance."""
    voltages: dict[Single, complex] = {}
    for factor, single in parts_of(source):
        size, unit = as_unit(single)
        voltages[unit] = voltages.get(unit, 0) + factor * size
    resistances = [series_impedance(s).real if isinstance(s, AnyPort) else 0 for s in voltages]
    if not all(resistances):
        return np.nan
    return float((np.abs(list(voltages.values())) ** 2 / resistances).sum() / 8)


def _polarisation(curves: Curves, gain: Array, gain_error: Array) -> Variables:
    field = curves.far_field
    sizes, whole = abs(field @ np.array(list(HANDS.values())).conj().T), magnitudes(field, 4)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The error of the field turns its polarisation by at most this angle.
        turn = np.minimum(magnitudes(curves.errors["far_field"], 4) / whole, 1)[..., None]
        turn, shares = (
            np.where(whole[..., None] == 0, 0, turn),
            np.nan_to_num(sizes / whole[..., None]) ** 2,
        )
        in_shares = turn * (2 * np.sqrt(shares * shares[..., ::-1]) + turn)
        # The axial ratio is the cotangent of the ellipse's angle, which that turn changes as much.
        angle = np.arctan(abs(sizes[..., 0] - sizes[..., 1]) / sizes.sum(axis=-1))
        ratio, largest = 1 / np.tan(angle), 1 / np.tan(np.maximum(angle - turn[..., 0], 0))
        in_ratio = np.where(np.isinf(largest), np.inf, largest - ratio)
    gain, gain_error = gain[..., None], gain_error[..., None]
    circular = (*_PATTERN, "hand"), gain * shares, gain_error * shares + gain * in_shares
    return with_error("axial_ratio", _PATTERN, ratio, in_ratio, "1") | with_error(
        "circular_gain", *circular, "1"
    )
