"""usage: python -m rig.guest PROGRAM WORD…

Runs a program on a Linux kernel that has ALSA: its sequencer, a loopback sound card, and virtual
MIDI cables. QEMU emulates the machine. It has no network, and can only read our files.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from rig import ROOT, debian

_MARK = "IN_TEST_GUEST"
_FILE_SHARING = ("virtio_pci", "9pnet_virtio", "9p")
_SOUND = ("snd-hrtimer", "snd-seq", "snd-aloop", "snd-virmidi")
_MODULE_FOLDERS = (
    *("drivers/virtio", "net/9p", "fs/9p", "fs/netfs", "fs/fscache"),
    *("sound/core", "sound/drivers", "sound/soundcore.ko"),
)
_STATUS_LINE = "the guest's exit status: "
_LONGEST_RUN = 1500
_INIT = """#!/busybox sh
/busybox mkdir -p /bin /proc /ours
/busybox --install -s /bin
mount -t proc none /proc
for module in {modules}; do modprobe $module; done
mount -t 9p -o ro,trans=virtio,cache=loose,msize=524288 ours /ours
for pair in proc:proc sysfs:sys devtmpfs:dev tmpfs:run; do
    mount -t ${{pair%:*}} none /ours/${{pair#*:}}
done
for pair in tmpfs:shm devpts:pts; do
    mkdir /ours/dev/${{pair#*:}} && mount -t ${{pair%:*}} none /ours/dev/${{pair#*:}}
done
chroot /ours /usr/bin/env -i -C {command} 2>&1 </ours/dev/null | cat
poweroff -f
"""


def is_guest():
    return _MARK in os.environ


def _initramfs(folder, kernel, command):
    """Packs what the kernel starts with: a shell, the modules, and a script."""
    (modules,) = (kernel / "lib/modules").iterdir()
    for part in _MODULE_FOLDERS:
        source = modules / "kernel" / part
        for module in source.rglob("*.ko") if source.is_dir() else filter(Path.exists, [source]):
            (folder / module.relative_to(kernel)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(module, folder / module.relative_to(kernel))
    shutil.copy(shutil.which("busybox"), folder)
    subprocess.run(["busybox", "depmod", "-b", folder, modules.name], check=True)
    text = _INIT.format(modules=" ".join(_FILE_SHARING + _SOUND), command=shlex.join(command))
    (folder / "init").write_text(text)
    (folder / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(folder)) for path in folder.rglob("*")).encode()
    words = ["busybox", "cpio", "-o", "-H", "newc"]
    return subprocess.run(words, cwd=folder, input=names, capture_output=True, check=True).stdout


def run_in_guest(*words, take_line=lambda line: print(line, end="", flush=True)):
    """Returns the program's exit status."""
    # The guest cannot keep what it compiles, and is slow at it.
    subprocess.run([sys.executable, "-m", "compileall", "-q", ROOT / "server"], check=True)
    kernel, status = debian.kernel(), None
    debian.pulseaudio()  # Nor can it download anything.
    env = {"PATH": os.environ["PATH"], "HOME": "/run", "TMPDIR": "/run", "LANG": "C.UTF-8"}
    command = [os.getcwd(), *(f"{name}={value}" for name, value in (env | {_MARK: 1}).items())]
    command += ["sh", "-c", f'"$@"; printf "\\n%s\\n" "{_STATUS_LINE}$?"', "sh", *map(str, words)]
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile() as archive:
        Path(archive.name).write_bytes(_initramfs(Path(folder), kernel, command))
        qemu = [
            *("timeout", "--foreground", str(_LONGEST_RUN), "qemu-system-x86_64"),
            *("-accel", "tcg", "-cpu", "max", "-smp", "2", "-m", "2G"),
            *("-nodefaults", "-no-reboot", "-nic", "none", "-display", "none", "-serial", "stdio"),
            *("-kernel", next(kernel.glob("boot/vmlinuz-*")), "-initrd", archive.name),
            *("-append", "console=ttyS0 loglevel=0 panic=-1 mitigations=off tsc=reliable"),
            *(
                "-virtfs",
                "local,path=/,mount_tag=ours,security_model=none,readonly=on,multidevs=remap",
            ),
        ]
        options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "errors": "replace"}
        with subprocess.Popen(qemu, **options) as machine:
            for line in machine.stdout:
                if line.startswith(_STATUS_LINE):
                    status = int(line.removeprefix(_STATUS_LINE))
                else:
                    take_line(line)
    if status is None:
        sys.exit("the guest ended before its program did")
    return status


if __name__ == "__main__":
    sys.exit(run_in_guest(*sys.argv[1:]) if sys.argv[1:] else __doc__)
