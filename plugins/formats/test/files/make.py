# Writes the binary files of this folder, with NumPy 2.4 and SciPy 1.17.
import numpy as np
from scipy.io import savemat, wavfile

h = np.array([0.25, 0.5, 0.25])
np.save("half.npy", np.array([0.25, -0.5, 2.0**-24], np.float16))
np.save("complex.npy", np.array([0.25 - 0.5j, 0.5], np.complex64))
np.savez("taps.npz", h=h, fs=48000, window="hann")
np.savez_compressed("ratio.npz", a=[1, -0.75], b=[0.5, 0.25])
savemat("compressed.mat", {"fs": 48000, "Num": h, "note": "low-pass"}, do_compression=True)
savemat("sections.mat", {"SOS": [[1, 2, 1, 1, -0.5, 0.25], [1, 1, 0, 1, -0.75, 0]], "G": [[0.5], [0.25]]})
savemat("structure.mat", {"f": {"z": [1j, -1j], "p": [0.5 + 0.5j, 0.5 - 0.5j], "k": 0.25}}, do_compression=True)
savemat("words.mat", {"h": np.array([-5, 20, -5], np.int16)})
savemat("level4.mat", {"h": h}, format="4")
wavfile.write("stereo.wav", 8000, np.array([[16384, 8192], [-8192, 4096]], np.int16))

np.save("samples.npy", np.array([3, -7, 100], np.int16))
np.save("iq.npy", np.array([0.5 + 0.25j, -0.25 + 0.5j]))
np.save("iq_rows.npy", np.array([[0.5, -0.25, 0], [0.25, 0.5, 0]]))
savemat("iq.mat", {"q": [0.25, 0.5], "i": [0.5, -0.25]})
