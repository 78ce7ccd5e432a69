"""Usage: translate_ptx.py KERNELS.ptx BUILD

Prints the kernels of some PTX as C++ for the stand-in, instruction by instruction, after NVIDIA's
"Parallel Thread Execution ISA". Anything that it does not know is an error.
"""

import re
import sys
from pathlib import Path

TYPES = {"pred": "bool", "f32": "float", "f64": "double"}
for bits in (8, 16, 32, 64):
    TYPES |= {
        f"b{bits}": f"uint{bits}_t",
        f"u{bits}": f"uint{bits}_t",
        f"s{bits}": f"int{bits}_t",
    }

SPECIAL = {
    "%tid.x": "thread_index().x",
    "%ctaid.x": "block_index().x",
    "%ctaid.y": "block_index().y",
    "%nctaid.x": "grid_size().x",
    "%nctaid.y": "grid_size().y",
}
FORMULAS = {
    "mov": "{0}",
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "mul": "{0} * {1}",
    "mad": "{0} * {1} + {2}",
    "div": "{0} / {1}",
    "rem": "{0} % {1}",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "not": "~{0}",
    "neg": "-{0}",
    "rcp": "1 / {0}",
    "abs": "std::abs({0})",
    "fma": "std::fma({0}, {1}, {2})",
    "sqrt": "std::sqrt({0})",
    "rsqrt": "1 / std::sqrt({0})",
    "ex2": "std::exp2({0})",
    "copysign": "std::copysign({1}, {0})",
    "min": "least({0}, {1})",
    "max": "most({0}, {1})",
}
COMPARISONS = {"eq": "==", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
ROUNDINGS = {
    "rni": "std::rint",
    "rzi": "std::trunc",
    "rmi": "std::floor",
    "rpi": "std::ceil",
}
SHARED_BYTES = 48 << 10


class Kernel:
    """The translation of one entry."""

    def __init__(self, shared):
        self.registers = {}
        self.declared_outside = shared
        self.shared = {}
        self.shared_bytes = 0
        self.uncounted = 0

    def place(self, name, alignment, size):
        start = -(-self.shared_bytes // alignment) * alignment
        self.shared[name] = start
        self.shared_bytes = start + size
        if self.shared_bytes > SHARED_BYTES:
            raise ValueError("too much shared memory")

    def declare(self, kind, names):
        declared = []
        for name in names.split(","):
            stem, _, count = name.strip().rstrip(">").partition("<")
            declared += [f"{stem}{at}" for at in range(int(count))] if count else [stem]
        self.registers |= dict.fromkeys(declared, kind)
        return f"{TYPES[kind]} {', '.join(map(variable, declared))};"

    def read(self, operand, kind):
        if operand in self.registers:
            return reinterpret(variable(operand), self.registers[operand], kind)
        if operand in self.declared_outside and operand not in self.shared:
            self.place(operand, *self.declared_outside[operand])
        if re.fullmatch(r"0[fd][0-9A-Fa-f]+", operand):
            width = "b32" if operand[1] == "f" else "b64"
            return reinterpret(f"{TYPES[width]}(0x{operand[2:]}ull)", width, kind)
        if operand.startswith("!"):
            return "!" + self.read(operand[1:], kind)
        if re.fullmatch(r"-?\d+", operand):
            return f"{TYPES[kind]}({operand}ull)"
        if re.search(r"_param_0$", operand):
            operand = "parameters"
        return (
            f"{TYPES[kind]}({SPECIAL.get(operand, self.shared.get(operand, operand))})"
        )

    def write(self, operand, kind, value):
        if operand == "_":
            return ""
        typed = reinterpret(f"{TYPES[kind]}({value})", kind, self.registers[operand])
        return f"{variable(operand)} = {typed};"

    def memory(self, operand, parts, kind):
        base, _, offset = operand.strip("[]").partition("+")
        address = f"{self.read(base, 'u64')} + {offset or 0}"
        if "shared" in parts:
            address = f"shared_memory + uint32_t({address})"
        return f"(({TYPES[kind]}*)({address}))"

    def instruction(self, opcode, operands):
        name, *parts = opcode.split(".")
        kinds = [part for part in parts if part in TYPES]
        kind = kinds[-1] if kinds else None
        if name in ("ld", "st"):
            return self.transfer(name, parts, kind, operands)
        if name == "bra":
            return f"goto {variable(operands[0])};"
        if name == "ret":
            return "return;"
        if name in ("bar", "barrier"):
            return (
                f"sync_warp({self.read(operands[0], 'u32')});"
                if "warp" in parts
                else "sync_block();"
            )
        if name == "mov" and "{" in "".join(operands):
            return self.pack(*operands)
        if name == "shfl":
            return self.shuffle(parts[1], *operands)
        if name in ("atom", "red") and "add" in parts and kind[0] != "f":
            word = self.memory(operands[-2], parts, kind)
            old = self.write(operands[0], kind, "old") if name == "atom" else ""
            return f"{{ auto old = *{word}; *{word} += {self.read(operands[-1], kind)}; {old} }}"
        target, *sources = operands
        return self.write(target, *self.compute(name, parts, kinds, sources))

    def transfer(self, name, parts, kind, operands):
        values, address = operands if name == "ld" else reversed(operands)
        lines = [f"auto* at = {self.memory(address, parts, kind)};"]
        for index, value in enumerate(split(values.strip("{}"))):
            if name == "ld":
                lines.append(self.write(value, kind, f"at[{index}]"))
            else:
                lines.append(f"at[{index}] = {self.read(value, kind)};")
        return "{ " + " ".join(lines) + " }"

    def pack(self, target, source):
        if source.startswith("{"):
            low, high = (self.read(half, "b32") for half in split(source.strip("{}")))
            return self.write(target, "b64", f"uint64_t({high}) << 32 | {low}")
        low, high = split(target.strip("{}"))
        whole = self.read(source, "b64")
        return self.write(low, "b32", whole) + self.write(high, "b32", f"{whole} >> 32")

    def shuffle(self, mode, targets, value, lane, clamp, mask):
        target, _, valid = targets.partition("|")
        source = {"idx": "{}", "bfly": "thread_index().x ^ {}"}[mode].format(
            self.read(lane, "u32")
        )
        arguments = f"{self.read(mask, 'u32')}, {self.read(value, 'u32')}, {source}, {self.read(clamp, 'u32')}"
        return self.write(target, "u32", f"shuffle({arguments})") + self.write(
            valid or "_", "pred", "true"
        )

    def compute(self, name, parts, kinds, sources):
        """Returns the type and the value of an instruction's result."""
        kind = kinds[-1]
        if set(parts) & {"sat", "cc", "rz", "rm", "rp", "local"}:
            raise ValueError("unknown modifier")
        values = [self.read(source, kind) for source in sources]
        if name == "cvta":
            sign = "-" if "to" in parts else "+"
            return kind, values[0] + (
                f" {sign} uint64_t(shared_memory)" if "shared" in parts else ""
            )
        if name == "cvt":
            rounding = next(
                (ROUNDINGS[part] for part in parts if part in ROUNDINGS), ""
            )
            return kinds[0], f"{rounding}({values[0]})"
        if name == "setp" and len(sources) == 2:
            return "pred", compare(parts[0], *values)
        if name == "selp":
            return kind, f"{self.read(sources[2], 'pred')} ? {values[0]} : {values[1]}"
        if name in ("shl", "shr"):
            return kind, f"{name}({values[0]}, {self.read(sources[1], 'u32')})"
        if name == "bfi":
            return kind, f"insert_bits({', '.join(values)})"
        if name == "not" and kind == "pred":
            return kind, f"!{values[0]}"
        if "wide" in parts:
            wide = f"{kind[0]}{2 * int(kind[1:])}"
            added = f" + {self.read(sources[2], wide)}" if name == "mad" else ""
            return wide, f"{TYPES[wide]}({values[0]}) * {values[1]}{added}"
        if "hi" in parts and name == "mul":
            return (
                kind,
                f"{'__uint128_t' if kind[0] == 'u' else '__int128_t'}({values[0]}) * {values[1]} >> {kind[1:]}",
            )
        return kind, FORMULAS[name].format(*values)

    def statement(self, text):
        if text in "{}":
            return text
        if text.endswith(":"):
            return self.count() + variable(text) + ";"
        if found := re.fullmatch(r"\.reg\s*\.(\w+)\s+(.*);", text):
            return self.declare(*found.groups())
        if found := re.fullmatch(
            r"\.shared \.align (\d+) \.(\w+) ([\w$]+)(?:\[(\d+)\])?;", text
        ):
            self.place(
                found[3], int(found[1]), int(found[2][1:]) // 8 * int(found[4] or 1)
            )
            return ""
        if text.startswith(".pragma"):
            return ""
        guard, opcode, operands = re.fullmatch(
            r"(?:@(\S+)\s+)?([\w.]+)\s*(.*);", text
        ).groups()
        code = self.instruction(opcode, split(operands))
        code = f"if ({self.read(guard, 'pred')}) {{ {code} }}" if guard else code
        self.uncounted += 1
        return self.count() + code if opcode.startswith(("bra", "ret")) else code

    def count(self):
        """Counts the instructions since the last label or branch as executed."""
        count, self.uncounted = self.uncounted, 0
        return f"executed += {count}; " if count else ""


def variable(name):
    return name.replace("%", "r_").replace("$", "_")


def split(operands):
    return re.findall(r"\{[^}]*\}|[^,\s]+", operands)


def reinterpret(value, source, target):
    if TYPES[source] == TYPES[target]:
        return value
    if "f" in (source[0], target[0]):
        return f"__builtin_bit_cast({TYPES[target]}, {value})"
    return f"{TYPES[target]}({value})"


def compare(test, a, b):
    unordered = f"({a} != {a} || {b} != {b})"
    special = {
        "ne": f"{a} < {b} || {a} > {b}",
        "nan": unordered,
        "num": f"!{unordered}",
    }
    if test in special:
        return special[test]
    if test.endswith("u"):
        return f"{unordered} || {compare(test[:-1], a, b)}"
    return f"{a} {COMPARISONS[test]} {b}"


def main(path, build):
    text = re.sub(r"//.*", "", Path(path).read_text())
    print('#include "ptx.h"\nnamespace standin {')
    for name, values in re.findall(
        r"^\.(?:global|const) \.align \d+ \.b8 (\w+\[\d+\]) = (\{.*\});",
        text,
        re.MULTILINE,
    ):
        print(f"alignas(16) static const uint8_t {name} = {values};")
    shared = {
        name: (int(alignment), int(size))
        for alignment, name, size in re.findall(
            r"^\.shared \.align (\d+) \.b8 (\w+)\[(\d+)\];", text, re.MULTILINE
        )
    }
    for entry in text.split(".visible .entry ")[1:]:
        head, _, body = entry.partition("{")
        name, size, threads = re.match(
            r"(\w+)\(.*\[(\d+)\].*\.maxntid (\d+)", head, re.DOTALL
        ).groups()
        kernel = Kernel(shared)
        print(f"static void {name}(const void* parameters) {{")
        for statement in re.findall(r"[{}]|[$\w]+:|[^\s;][^;]*;", body):
            try:
                print(kernel.statement(" ".join(statement.split())))
            except (
                AttributeError,
                IndexError,
                KeyError,
                TypeError,
                ValueError,
            ) as error:
                sys.exit(f"{name}: cannot translate '{statement}': {error!r}")
        print(
            f'static const bool {name}_is_registered = register_ptx({build}, "{name}", {size}, {threads}, {name});'
        )
    print("}")


if __name__ == "__main__":
    main(*sys.argv[1:])
