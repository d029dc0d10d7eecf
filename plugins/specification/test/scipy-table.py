# Writes scipy.json, which the tests compare with: python3 scipy-table.py > scipy.json
import json

import numpy as np
import scipy
from scipy import signal

# Taps, and bands as (from, to, gain, deviation).
LOW = [(0, 0.3, 1, 0.01), (0.4, 1, 0, 0.001)]
MASKS = [
    (15, LOW),
    (52, LOW),
    (61, [(0, 0.5, 0, 0.001), (0.6, 1, 1, 0.02)]),
    (100, [(0, 0.2, 0, 0.001), (0.25, 0.5, 1, 0.01), (0.55, 1, 0, 0.003)]),
    (101, [(0, 0.3, 1, 0.01), (0.35, 0.65, 0, 0.001), (0.7, 1, 1, 0.01)]),
    (201, [(0, 0.1, 1, 0.01), (0.125, 0.4, 0.5, 0.01), (0.425, 0.7, 0, 0.001), (0.725, 1, 1, 0.02)]),
    (511, [(0, 0.05, 1, 0.01), (0.062, 1, 0, 0.001)]),
    (999, [(0, 0.6, 0, 0.001), (0.606, 1, 1, 0.01)]),
    (1000, [(0, 0.2, 1, 0.01), (0.206, 1, 0, 0.001)]),
]


def row(method, bands, taps, **symmetry):
    text = ", ".join(f"pass {a}..{b} {d} gain {g}" if g else f"stop {a}..{b} {d}" for a, b, g, d in bands)
    places = sorted({int(at) for at in np.linspace(0, len(taps) // 2, 8)} | {len(taps) - 1})
    samples = {at: float(f"{taps[at]:.12g}") for at in places}
    return {"method": method, "mask": text, "symmetry": symmetry, "length": len(taps), "taps": samples}


def remez(length, bands, **more):
    edges = [edge for band in bands for edge in band[:2]]
    weights = [1 / band[3] for band in bands]
    return signal.remez(length, edges, [band[2] for band in bands], weight=weights, fs=2, grid_density=64, maxiter=100, **more)


fir = []
for length, bands in MASKS:
    fir.append(row("remez", bands, remez(length, bands)))
    if length % 2:
        gains = [(band[2], band[2]) for band in bands]
        taps = signal.firls(length, [band[:2] for band in bands], gains, weight=[band[3] ** -2 for band in bands], fs=2)
        fir.append(row("least-squares", bands, taps))
half = [(0, 0.4, 1, 0.01), (0.6, 1, 0, 0.01)]
fir.append(row("remez", half, remez(31, half), isSparse=True))
# scipy's Hilbert transformers lead by a quarter turn, and Tapfold's lag, as scipy.signal.hilbert does.
for length, band, isSparse in [(31, (0.1, 0.9, 1, 0.01), True), (40, (0.05, 1, 1, 0.01), False)]:
    fir.append(row("remez", [band], -remez(length, [band], type="hilbert"), isAntisymmetric=True, isSparse=isSparse))
for window in ["hamming", "hann", "blackman", "kaiser"]:
    beta = signal.kaiser_beta(signal.kaiser_atten(75, 0.1))
    taps = signal.firwin(75, 0.35, window=("kaiser", beta) if window == "kaiser" else window, scale=False)
    fir.append(row(window, LOW, taps))

iir = []
for order, ripple, attenuation, edges, kind in [
    (1, 1, 20, [0.3], "lowpass"),
    (5, 0.5, 60, [0.2], "lowpass"),
    (8, 0.1, 80, [0.01], "lowpass"),
    (14, 0.01, 120, [0.7], "highpass"),
    (3, 1, 40, [0.1, 0.8], "bandpass"),
    (6, 0.2, 70, [0.3, 0.35], "bandpass"),
    (5, 0.3, 50, [0.2, 0.5], "bandstop"),
]:
    # Tapfold gives every method its pass edge. scipy gives butter its 3 dB point, and cheby2 its stop edge.
    epsilon = [np.sqrt(10 ** (level / 10) - 1) for level in (ripple, attenuation)]

    def moved(ratio):
        warped = np.tan(np.pi * np.array(edges) / 2)
        ratio = ratio if kind in ("lowpass", "bandpass") else 1 / ratio
        if len(edges) == 1:
            return 2 * np.arctan(warped[0] * ratio) / np.pi
        width = ratio * (warped[1] - warped[0])
        upper = (width + np.sqrt(width**2 + 4 * warped.prod())) / 2
        return 2 * np.arctan([warped.prod() / upper, upper]) / np.pi

    at = edges if len(edges) > 1 else edges[0]
    designs = {
        "butterworth": signal.butter(order, moved(epsilon[0] ** (-1 / order)), kind, output="sos"),
        "chebyshev1": signal.cheby1(order, ripple, at, kind, output="sos"),
        "chebyshev2": signal.cheby2(order, attenuation, moved(np.cosh(np.arccosh(epsilon[1] / epsilon[0]) / order)), kind, output="sos"),
        "elliptic": signal.ellip(order, ripple, attenuation, at, kind, output="sos"),
    }
    frequencies = [round(edge * factor, 6) for edge in edges for factor in (0.4, 0.97, 1.1)]
    for method, sos in designs.items():
        response = signal.sosfreqz(sos, frequencies, fs=2)[1]
        values = [[f, float(f"{h.real:.12g}"), float(f"{h.imag:.12g}")] for f, h in zip(frequencies, response)]
        iir.append({"method": method, "order": order, "ripple": ripple, "attenuation": attenuation, "edges": edges, "kind": kind, "response": values})

lines = lambda rows: ",\n".join(json.dumps(each) for each in rows)
print(f'{{"scipy": "{scipy.__version__}",\n"fir": [\n{lines(fir)}\n],\n"iir": [\n{lines(iir)}\n]}}')
