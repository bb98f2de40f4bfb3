"""The firmware's heap while it records, with pointers of the chip's size.

The unix port has 64-bit pointers, so this uses MicroPython's 32-bit WebAssembly build, from npm.
That has no viper: kernels load as bytecode, and their ARM code is added on top.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mpy_cross

from benchmarks.instruments import thumb
from benchmarks.tables import hold_to
from somnolog.dock.install import firmware_sources

_PACKAGE = "@micropython/micropython-webassembly-pyscript"
_STAND_INS = """
import builtins, sys
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda buffer: buffer
class Part:
    def __getattr__(self, name): return self
    def __call__(self, *arguments, **keywords): return self if keywords or arguments else 1
    def readinto(self, buffer):
        buffer[:] = b"\\xef\\x40\\x18" if len(buffer) == 3 else bytes(len(buffer))
sys.modules["machine"] = sys.modules["select"] = sys.modules["binascii"] = Part()
sys.path.insert(0, "/firmware")
"""
_RECORD = """

from recorder.device import Device
device = Device(Part())
device._recorder.start(False)
"""
_RUNNER = """
import {loadMicroPython} from "%s/micropython.mjs";
import fs from "fs";
const python = await loadMicroPython({heapsize: 4 << 20});
const copy = (folder) => {
  python.FS.mkdir(`/${folder}`);
  for (const entry of fs.readdirSync(folder, {withFileTypes: true})) {
    const path = `${folder}/${entry.name}`;
    entry.isDirectory() ? copy(path) : python.FS.writeFile(`/${path}`, fs.readFileSync(path));
  }
};
copy("firmware");
for (const step of process.argv.slice(2)) {
  for (const code of [step, "import gc; gc.collect()", "print(gc.mem_alloc())"]) {
    python.runPython(code);
  }
}
"""


def heap_bytes(folder: Path) -> int:
    native = 0
    for place, source in firmware_sources().items():
        plain = folder / "firmware" / place
        plain.parent.mkdir(parents=True, exist_ok=True)
        plain.write_text(source.read_text().replace("@micropython.viper", ""))
        mpy_cross.run("-s", place.as_posix(), str(plain)).wait()
        plain.unlink()
        native += sum(map(len, thumb.kernels(source).values()))
    (folder / "run.mjs").write_text(_RUNNER % _PACKAGE)
    subprocess.run(
        ["npm", "install", "--silent", "--prefix", ".", f"{_PACKAGE}@1.27.0"],
        cwd=folder,
        check=True,
    )
    before, after = subprocess.check_output(
        ["node", "run.mjs", _STAND_INS, _RECORD], cwd=folder
    ).split()
    return int(after) - int(before) + native


def main() -> None:
    if not shutil.which("npm"):
        sys.exit("this measurement needs Node.js and npm")
    with tempfile.TemporaryDirectory() as folder:
        kib = heap_bytes(Path(folder)) / 1024
    print(f"Heap while recording, code included: {kib:.0f} KiB")
    hold_to({"100 KiB": kib <= 100})


if __name__ == "__main__":
    main()
