"""A fault, and the program that has it."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
from attrs import frozen

from sfpure.conformance.judge import verdict_on

HERE = Path(__file__).parent
TRANSFORM, DECODER, SPECS = (
    HERE / "transform.py",
    HERE.parent / "c_decoder",
    HERE.parents[1] / "specs",
)
CAUGHT_BY = HERE / "caught_by.txt"
COMPILER = os.environ.get("CC") or next(filter(shutil.which, ["cc", "gcc", "clang"]), None)
EXIT_INVALID = 65


@frozen
class Fault:
    """One substitution in transform.py or in the C decoder."""

    name: str
    clause: str
    description: str
    old: str
    new: str

    def planted(self, paths):
        """The one file that has the old text, and that file's text with the fault in it."""
        texts = {path: path.read_text(encoding="utf-8") for path in paths}
        self.require_once("".join(texts.values()))
        (path,) = (path for path, text in texts.items() if self.old in text)
        return path, texts[path].replace(self.old, self.new)

    def require_once(self, text):
        if (count := text.count(self.old)) != 1:
            raise LookupError(f"{self.name}: {self.old!r} occurs {count} times, not once")

    def status(self, case, reply):
        """Only a fault of P.2, which changes nothing but ties, is judged as by `--strict`."""
        return verdict_on(case, reply, strict=self.clause == "P.2").status


def recorded():
    """By each fault's name, the id of a case that catches it."""
    return dict(map(str.split, CAUGHT_BY.read_text(encoding="utf-8").splitlines()))


def transform_program(*faults):
    """transform.py with these faults in it, as a function from a request to its reply."""
    text = TRANSFORM.read_text(encoding="utf-8")
    for fault in faults:
        fault.require_once(text)
        text = text.replace(fault.old, fault.new)
    names = {"__file__": str(TRANSFORM), "__name__": "planted"}
    exec(compile(text, TRANSFORM, "exec"), names)
    return names["answer"]


def decoder_sources():
    return sorted(DECODER.glob("*.c"))


def decoder_program(folder, fault=None):
    """The same for the C decoder, built in a folder where the files without a fault are kept."""
    objects = {path: folder / f"{path.stem}.o" for path in decoder_sources()}
    for path, target in objects.items():
        if not target.exists():
            compile_c("-c", path, "-o", target)
    if fault:
        path, text = fault.planted(objects)
        objects[path] = folder / f"{fault.name}.c"
        objects[path].write_text(text, encoding="utf-8")
    program = folder / (f"with-{fault.name}" if fault else "right")
    compile_c(*objects.values(), "-lm", "-o", program)
    return lambda request: {"id": request["id"]} | decode(program, request)


def compile_c(*arguments):
    if COMPILER is None:
        raise SystemExit("there is no C compiler: set CC, or install cc, gcc or clang")
    subprocess.run(
        [*shlex.split(COMPILER), "-std=c99", "-O0", "-I", DECODER, *arguments], check=True
    )


def decode(program, request):
    if request["op"] not in ("decode", "decode-learned"):
        return {"unsupported": "only a decoder"}
    source, target = program.with_name("stream.sfp"), program.with_name("samples.npy")
    source.write_bytes(bytes.fromhex(request["input"]["stream"]))
    try:
        run = subprocess.run(
            [program, SPECS, source, target], capture_output=True, text=True, timeout=120
        )
    except subprocess.TimeoutExpired:
        return {"error": "no end"}
    if run.returncode:
        return {"rejected" if run.returncode == EXIT_INVALID else "error": run.stderr}
    samples, report = np.load(target), dict(line.split("=") for line in run.stdout.splitlines())
    array = {"shape": list(samples.shape), "values": (samples.ravel() * 1).tolist()}
    profile = {"profile": report["profile"]} if report["profile"] else {}
    return {"output": {"type": samples.dtype.name, "samples": array} | profile}
