"""Debian's kernel and a busybox initramfs for qemu, made once and kept in build/vm."""

import fcntl
import lzma
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import SOURCE

FOLDER = SOURCE / "build/vm"
INIT = Path(__file__).with_name("init")
MODULES = {
    "boot": ["virtio_pci", "9pnet_virtio", "9p", "overlay", "snd-seq"],
    "usb": ["snd-seq-midi", "snd-usb-audio", "dummy_hcd", "usb_f_midi"],
    "input": ["evdev", "uinput"],
}


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def unpack_kernel(folder):
    package = re.search(r"Depends: (\S+)", output("apt-cache", "depends", "linux-image-amd64"))
    assert package, "apt knows no linux-image-amd64; run apt-get update"
    output("apt-get", "-qq", "download", package[1], cwd=folder)
    output("dpkg-deb", "-x", next(folder.glob("*.deb")), folder)


def copy_modules(unpacked, target):
    """Copies the modules with all that they need, and lists each group in loading order."""
    paths = {path.name.split(".")[0].replace("-", "_"): path for path in unpacked.rglob("*.ko*")}
    copied = set()

    def copy(name):
        name = name.replace("-", "_")
        if name in copied or name not in paths:  # The kernel may have it built in.
            return []
        copied.add(name)
        code = paths[name].read_bytes()
        code = lzma.decompress(code) if paths[name].suffix == ".xz" else code
        (target / f"{name}.ko").write_bytes(code)
        # Checking its signature and its type information is most of the time that it takes to load.
        output("objcopy", "--strip-debug", "--remove-section=.BTF", target / f"{name}.ko")
        needs = re.search(rb"\0depends=([^\0]*)", code)[1].decode().split(",")
        return [*(module for need in needs for module in copy(need)), name]

    target.mkdir()
    for group, names in MODULES.items():
        (target / group).write_text("".join(f"{m}\n" for name in names for m in copy(name)))


def uncompressed(image):
    """qemu can start a bare kernel, which saves unpacking it under emulation at every boot."""
    setup_size = (image[0x1F1] + 1) * 512
    payload = image[setup_size + int.from_bytes(image[0x248:0x24C], "little") :]
    return lzma.LZMADecompressor().decompress(payload) if payload[1:5] == b"7zXZ" else image


def make_images(kernel, initramfs):
    with tempfile.TemporaryDirectory(dir=FOLDER) as temporary:
        unpacked, root = Path(temporary, "kernel"), Path(temporary, "root")
        unpacked.mkdir()
        root.mkdir()
        unpack_kernel(unpacked)
        copy_modules(unpacked, root / "modules")
        shutil.copy("/bin/busybox", root)
        shutil.copy(INIT, root)
        kernel.write_bytes(uncompressed(next(unpacked.rglob("vmlinuz-*")).read_bytes()))
        names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
        archive = Path(temporary, "archive")
        output("cpio", "--quiet", "-o", "-H", "newc", "-O", archive, input=names, cwd=root)
        archive.rename(initramfs)


def images():
    """The paths of the kernel and the initramfs."""
    kernel, initramfs = FOLDER / "vmlinuz", FOLDER / "initramfs"
    FOLDER.mkdir(parents=True, exist_ok=True)
    with open(FOLDER / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        newest = max(INIT.stat().st_mtime, Path(__file__).stat().st_mtime)
        if not initramfs.exists() or initramfs.stat().st_mtime < newest:
            make_images(kernel, initramfs)
    return kernel, initramfs
