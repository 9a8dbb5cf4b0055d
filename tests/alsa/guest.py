"""Runs a command on real ALSA: a small Linux under QEMU, with two USB MIDI devices and no network.

    python tests/alsa/guest.py COMMAND [ARGUMENT]...

The guest sees /usr, this Python and this checkout, all read-only. Its devices are USB gadgets on a
dummy host controller, so they go through the real snd-usb-audio driver; usb_synth.py works them.
Emulation is some twenty times slower than the host: judge bytes and order there, never timing.

It needs Debian on x86-64, with the packages that provide `TOOLS`. The kernel's package is
downloaded and unpacked on first use, and never installed.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TOOLS = ("qemu-system-x86_64", "busybox", "cpio", "depmod", "aconnect", "apt-get", "dpkg")
_PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
_MODULES = ("virtio_pci", "9pnet_virtio", "9p", "snd-seq-dummy", "snd-seq-midi", "snd-usb-audio")
_GADGET_MODULES = ("usb_f_midi", "dummy_hcd")

_INIT = """\
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
modprobe -a {modules} usb_f_midi; modprobe dummy_hcd num=2
mount -t tmpfs root /new; cd /new; mkdir -p etc proc sys dev tmp root run
{mounts}
for name in bin sbin lib lib64; do ln -s usr/$name $name; done
echo root:x:0:0::/root:/bin/sh > etc/passwd; echo audio:x:29: > etc/group
echo 127.0.0.1 localhost > etc/hosts; ip link set lo up
mount -t proc proc proc; mount -t sysfs sys sys; mount -t devtmpfs dev dev
mount -t configfs config sys/kernel/config; mkdir -p dev/pts dev/shm; mount -t devpts pts dev/pts
for n in 0 1; do
    gadget=sys/kernel/config/usb_gadget/synth$n
    mkdir -p $gadget/strings/0x409 $gadget/configs/c.1 $gadget/functions/midi.$n
    echo 0x1d6b > $gadget/idVendor; echo 0x0104 > $gadget/idProduct
    echo Synth > $gadget/strings/0x409/product; echo far$n > $gadget/functions/midi.$n/id
    ln -s /new/$gadget/functions/midi.$n $gadget/configs/c.1/
done
chroot /new /bin/sh {folder}/job > /new{folder}/output 2>&1 < /dev/null
echo $? > /new{folder}/status
sync; poweroff -f
"""


def what_is_missing():
    """What keeps the guest from running here, if anything does."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "Linux on x86-64"
    return next((tool for tool in TOOLS if not shutil.which(tool, path=_PATH)), None)


def run_in_guest(command, folder, environment=None, timeout=900):
    """Returns its exit status and its output. It runs in `folder`, which it may write to."""
    kernel = _kernel()
    variables = {"HOME": "/root", "LANG": "C.UTF-8", "PATH": _PATH, **(environment or {})}
    settings = shlex.join(f"{name}={value}" for name, value in variables.items())
    job = f"cd {shlex.quote(str(folder))}\nexec env {settings} {shlex.join(map(str, command))}\n"
    (folder / "job").write_text(job)
    shares = [(path, True) for path in _outermost("/usr", sys.base_prefix, sys.prefix, ROOT)]
    shares.append((folder, False))
    arguments = ["qemu-system-x86_64", "-accel", "tcg", "-cpu", "max", "-smp", "2", "-m", "2048"]
    arguments += ["-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot"]
    arguments += ["-serial", f"file:{folder / 'console'}"]
    arguments += ["-append", "console=ttyS0 quiet panic=-1 mitigations=off"]
    arguments += ["-kernel", next(kernel.glob("boot/vmlinuz-*"))]
    arguments += ["-initrd", _initial_disk(kernel, shares, folder)]
    for number, (path, is_read_only) in enumerate(shares):
        options = f"mount_tag=share{number},security_model=none,multidevs=remap"
        arguments += ["-virtfs", f"local,path={path},{options}" + ",readonly=on" * is_read_only]
    try:
        subprocess.run(arguments, timeout=timeout, check=True, stdin=subprocess.DEVNULL)
    except subprocess.TimeoutExpired:
        (folder / "status").write_text("124")
    status = folder / "status"
    output = folder / ("output" if (folder / "output").exists() else "console")
    return int(status.read_text()) if status.exists() else 125, output.read_text(errors="replace")


def _kernel():
    """The folder in which Debian's kernel package is unpacked."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    kernel = cache / "mmd-live-tests" / "kernel"
    if not kernel.exists():
        kernel.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kernel.parent) as scratch:
            depends = _run("apt-cache", "depends", "linux-image-amd64").split()
            _run("apt-get", "download", depends[depends.index("Depends:") + 1], cwd=scratch)
            unpacked = Path(scratch, "kernel")
            _run("dpkg", "-x", *Path(scratch).glob("*.deb"), unpacked)
            if not (unpacked / "lib").exists():
                (unpacked / "lib").symlink_to("usr/lib")
            _run("depmod", "-b", unpacked, _version(unpacked))
            if not kernel.exists():
                unpacked.rename(kernel)
    return kernel


def _version(kernel):
    return next(kernel.glob("lib/modules/*")).name


def _initial_disk(kernel, shares, folder):
    version, root = _version(kernel), folder / "initial"
    modules = root / "lib" / "modules" / version
    for path in (modules, *(root / name for name in ("bin", "proc", "sys", "dev", "new"))):
        path.mkdir(parents=True)
    shutil.copy(shutil.which("busybox", path=_PATH), root / "bin")
    wanted = (*_MODULES, *_GADGET_MODULES)
    needed = _run("modprobe", "-d", kernel, "-S", version, "--show-depends", "-a", *wanted)
    for words in map(str.split, needed.splitlines()):
        if words[0] == "insmod":
            shutil.copy(words[1], modules)
    _run("depmod", "-b", root, version)
    mounts = []
    for number, (path, is_read_only) in enumerate(shares):
        place = shlex.quote(f"/new{path}")
        options = "trans=virtio,msize=512000,cache=loose" + ",ro" * is_read_only
        mounts.append(f"mkdir -p {place}; mount -t 9p -o {options} share{number} {place}")
    init = _INIT.format(
        modules=" ".join(_MODULES), mounts="\n".join(mounts), folder=shlex.quote(str(folder))
    )
    (root / "init").write_text(init)
    (root / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    _run("cpio", "--quiet", "-o", "-H", "newc", "-O", folder / "initrd", cwd=root, input=names)
    shutil.rmtree(root)
    return folder / "initrd"


def _outermost(*folders):
    paths = sorted({Path(folder).resolve() for folder in folders})
    return [path for path in paths if not any(other in path.parents for other in paths)]


def _run(*command, **options):
    environment = {**os.environ, "PATH": _PATH, "LC_ALL": "C"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command[0]} failed: {done.stderr}"
    return done.stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        exit_status, printed = run_in_guest(sys.argv[1:], Path(work))
    print(printed, end="")
    sys.exit(exit_status)
