"""The browser's runtime: each library's release, its hash, and the files that the app takes from it."""

from dataclasses import dataclass

PYODIDE = "314.0.3"


@dataclass(frozen=True)
class Package:
    """On npm."""

    name: str
    version: str
    sha256: str
    licence: str
    files: dict[str, str]
    """From its place in the package to its place under runtime/."""

    @property
    def file_name(self) -> str:
        return f"{self.name.removeprefix('@').replace('/', '-')}-{self.version}.tgz"


@dataclass(frozen=True)
class Wheel:
    """In Pyodide's distribution, whose pyodide-lock.json gives the same hash."""

    file_name: str
    sha256: str
    licence: str


def _into(folder: str, *paths: str) -> dict[str, str]:
    return {path: f"{folder}/{path.rpartition('/')[2]}" for path in paths}


PYTHON = Package(
    "pyodide",
    PYODIDE,
    "d7f7d24f8db486c7eda7280f3b0f7517524c8e43e8b086c6ee6ae8016658b484",
    "MPL-2.0 and Python-2.0",
    _into(
        "pyodide",
        *("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json", "python_stdlib.zip"),
    ),
)

PACKAGES = (
    PYTHON,
    Package(
        "onnxruntime-web",
        "1.31.1",
        "bdccdb9fbb9ab537247c0c734e9b1d2b1b338b4f2a09faa58f0dc1cfa27c312c",
        "MIT",
        _into("onnx", "dist/ort-wasm-simd-threaded.mjs", "dist/ort-wasm-simd-threaded.wasm"),
    ),
    Package(
        "@techstark/opencv-js",
        "5.0.0-release.1",
        "5f2289421462489de42444d8ddc59ed035de13458fd8d9d390616f9c53b35434",
        "Apache-2.0",
        _into("opencv", "dist/opencv.js", "LICENSE"),
    ),
    Package(
        "@jsquash/avif",
        "2.1.1",
        "b6c6204b63f9cb17aac7d6ee92b8a4aeba2403dccd49ffc9a93b778923049b5b",
        "Apache-2.0, with libavif and libaom under BSD-2-Clause",
        _into(
            "avif",
            *(f"codec/{way}/avif_{way}.{kind}" for way in ("enc", "dec") for kind in ("js", "wasm")),
            "LICENSE",
        ),
    ),
    Package(
        "zxing-wasm",
        "3.1.8",
        "065e4b2a8130ea520428ca08510ca8ef48acb84d7900a64cfc1cf3909ed3695a",
        "MIT, with zxing-cpp under Apache-2.0",
        _into("zxing", "dist/es/share.js", "dist/reader/zxing_reader.wasm", "LICENSE")
        | _into("zxing/reader", "dist/es/reader/index.js"),
    ),
    Package(
        "@noble/ciphers",
        "2.5.0",
        "4a3951c6f4522be9589dea91bd483486692286b739bd672a53bb2dec77f9c69f",
        "MIT",
        _into("aes", "aes.js", "_polyval.js", "utils.js", "LICENSE"),
    ),
    Package(
        "xz-decompress",
        "0.2.3",
        "b590b7ea774bd82e812d74c572d6c9fcd4abef4da752c974e8d335439f63e69c",
        "MIT, with XZ Embedded in the public domain",
        _into("xz", "dist/package/xz-decompress.js"),
    ),
)

WHEELS = (
    Wheel(
        "numpy-2.4.3-cp314-cp314-pyemscripten_2026_0_wasm32.whl",
        "0cad9c1b91f0082e4f959bc0e0bf5835a2efbba6ab3b1e9d1fe6e7e564cca98e",
        "BSD-3-Clause",
    ),
    Wheel(
        "pillow-12.2.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl",
        "a50d83a8a76d646768e99e93ed5bf365d0b83563fd8b597e77562e75c8f575a9",
        "MIT-CMU",
    ),
)
