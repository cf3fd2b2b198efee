#!/usr/bin/env python3
"""Compares plutolp-cc's trees and types with clang's, in every function of the C files that have a loop.

usage: compare-trees.py [OPTIONS] FILE.c... [-- FLAGS]

Both sides read each file from its bytes, so macro expansion is compared too. Each operator, type and integer value
must be the same, and each name of a local variable must lead to the same declaration. What plutolp-cc marks as not
read, or as of a type that it does not model, is counted apart: no loop is transformed on a guess about it.
Exits 1 on a disagreement.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Node = dict[str, Any]

ARITHMETIC = re.compile(r"_Bool|float|(long )?double|((un)?signed )?char|(unsigned )?(short|int|long|long long)")
TRANSPARENT = {"ParenExpr", "ImplicitCastExpr", "ConstantExpr"}
JUMPS = {"BreakStmt": "break", "ContinueStmt": "continue", "GotoStmt": "goto", "IndirectGotoStmt": "goto"}
SIMPLE = {"ArraySubscriptExpr": "[]", "ConditionalOperator": "?:", "CallExpr": "call"}
SIMPLE |= {"CStyleCastExpr": "cast", "CompoundLiteralExpr": "cast"}


class Skipped(Exception):
    """One side gave no tree for a file."""


def node(kind: str, *parts: Node, **fields: object) -> Node:
    return {"kind": kind, "parts": list(parts), **fields}


def kind_of_type(clang_type: Node) -> str:
    """The name of an arithmetic type, or the outermost constructor of any other."""
    text: str = clang_type.get("desugaredQualType") or clang_type["qualType"]
    if text == "<builtin fn type>":
        return "function"
    text = re.sub(r"\((unnamed|anonymous)[^)]*\)|__attribute__\(\(.*\)\)", "", text)
    # The outermost constructor stands next to the place where a declaration would have its name.
    left, right = re.split(r"(?=[)\[]|\((?!\*)|$)", text, maxsplit=1)
    if right.startswith(("[", "(")):
        return "array" if right[0] == "[" else "function"
    words = left.rpartition("*")[2].split()
    if "volatile" in words:
        return "volatile"
    if "*" in left:
        return "pointer"
    name = " ".join(word for word in words if word != "const").replace("bool", "_Bool")
    if ARITHMETIC.fullmatch(name):
        return name
    # clang names an enum or a struct that has no tag by its typedef.
    return "plain" if re.match(r"void$|enum |_Complex", name) else "record"


def unwrapped(clang: Node) -> Node:
    while clang["kind"] in TRANSPARENT or clang.get("opcode") == "__extension__":
        clang = clang["inner"][0]
    return clang


def expression(clang: Node) -> Node:
    """clang's expression in our form, without parentheses and implicit conversions."""
    if not clang:
        return node("block")
    clang = unwrapped(clang)
    kind, fields = clang["kind"], {"type": kind_of_type(clang["type"])}
    if kind == "DeclRefExpr":
        return node("name", value=clang["referencedDecl"]["name"], local=clang["referencedDecl"]["id"], **fields)
    if kind in ("IntegerLiteral", "CharacterLiteral", "FloatingLiteral", "ImaginaryLiteral", "CXXBoolLiteralExpr"):
        return node("literal", value=str(clang.get("value")), **fields)
    if kind == "UnaryExprOrTypeTraitExpr":
        return node("size", value=kind_of_type(clang.get("argType") or clang["inner"][0]["type"]), **fields)
    if kind == "InitListExpr":
        return node("list", *map(expression, clang.get("array_filler") or clang.get("inner", [])))
    if kind == "MemberExpr":
        whole = expression(clang["inner"][0])
        whole = node("*x", whole) if clang["isArrow"] else whole
        # A member of an anonymous union is reached through a member with no name.
        return node("." + clang["name"], whole, **fields) if clang["name"] else whole
    if kind == "UnaryOperator":
        name = "x" + clang["opcode"] if clang["isPostfix"] else clang["opcode"] + "x"
    else:
        name = clang.get("opcode") or SIMPLE.get(kind)
    return node(name, *map(expression, clang["inner"]), **fields) if name else node(kind)


def comma_operands(clang: Node) -> list[Node]:
    clang = unwrapped(clang)
    return [part for side in clang["inner"] for part in comma_operands(side)] if clang.get("opcode") == "," else [clang]


def variable(clang: Node) -> Node:
    values = [part for part in clang.get("inner", []) if "init" in clang and "valueCategory" in part]
    return node("variable", *map(expression, values), type=kind_of_type(clang["type"]), value=clang["name"])


def block(*statements: Node) -> Node:
    return node("block", *(statement(each) for each in statements if each))


def statement(clang: Node) -> Node:
    kind, inner = clang["kind"], clang.get("inner", [])
    match kind:
        case "CompoundStmt" | "NullStmt" | "StmtExpr":
            return block(*inner)
        case "LabelStmt" | "CaseStmt" | "DefaultStmt" | "AttributedStmt":
            return block(inner[-1])
        case "DeclStmt":
            own = [each for each in inner if each["kind"] == "VarDecl" and each.get("storageClass") != "extern"]
            return node("block", *map(variable, own))
        case "IfStmt":
            return node("if", expression(inner[0]), block(inner[1]), block(*inner[2:]))
        case "ForStmt":
            return node("for", block(inner[0]), expression(inner[2]), expression(inner[3]), block(inner[4]))
        case "WhileStmt":
            return node("for", block(), expression(inner[0]), block(), block(inner[1]))
        case "DoStmt":
            return node("do", block(), expression(inner[1]), block(), block(inner[0]))
        case "SwitchStmt":
            return node("switch", expression(inner[0]), block(inner[1]))
        case "ReturnStmt":
            return node("return", expression(inner[0] if inner else {}))
    if kind in JUMPS:
        return node(JUMPS[kind])
    if kind.endswith("AsmStmt"):
        return node("expression", node("assembly"))
    parts = comma_operands(clang)
    return block(*parts) if any(part["kind"] == "StmtExpr" for part in parts) else node("expression", expression(clang))


def flattened(tree: Node) -> Iterator[Node]:
    """The statements of nested blocks, or the values of nested initializers."""
    for part in tree["parts"]:
        if part["kind"] == tree["kind"]:
            yield from flattened(part)
        elif part["kind"] != "ImplicitValueInitExpr":
            yield part


class Comparison:
    """Walks our tree of one function beside clang's."""

    def __init__(self, path: Path, counts: Counter[str]) -> None:
        self.path, self.counts, self.line = path, counts, 0
        self.declarations: dict[object, object] = {}

    def disagree(self, what: str) -> None:
        self.counts["disagreements"] += 1
        print(f"{self.path}:{self.line}: {what}")

    def compare(self, ours: Node, theirs: Node, in_loop: bool) -> None:
        kind, self.line = ours["kind"], ours.get("line", self.line)
        if kind == "unread":
            self.counts["unread expressions"] += 1
            self.counts["unread: " + re.sub("`.*`", "a name", ours["value"])] += 1
        elif kind != "constant" and kind != theirs["kind"]:
            self.disagree(f"`{kind}` against `{theirs['kind']}`")
        elif kind in ("block", "list"):
            self.compare_lists(list(flattened(ours)), list(flattened(theirs)), kind, in_loop)
        else:
            if "type" in ours and "type" in theirs:
                self.counts["expressions"] += 1
                self.counts["expressions in loops"] += in_loop
                # A built-in that is not known has the plain type, whatever it returns.
                self.compare_types("barred" if (kind, ours["type"]) == ("call", "plain") else ours["type"], theirs["type"])
                self.compare_values(ours, theirs)
            if kind != "constant":
                self.compare_lists(ours["parts"], theirs["parts"], kind, in_loop or kind in ("for", "do"))

    def compare_lists(self, ours: list[Node], theirs: list[Node], kind: str, in_loop: bool) -> None:
        # A statement or a designator that is not read may stand for any number of clang's nodes.
        gaps = [at for at, part in enumerate(ours) if part["kind"] == "unread statement"]
        if kind == "list" and any(part["kind"] == "unread" for part in ours):
            self.counts["unread initializers"] += 1
            return
        if gaps:
            self.counts["unread statements"] += len(gaps)
            self.counts[f"unread statement: {self.path}:{ours[gaps[0]]['line']}"] += 1
            pairs = [*zip(ours[: gaps[0]], theirs), *zip(reversed(ours[gaps[-1] + 1 :]), reversed(theirs))]
        elif len(ours) == len(theirs):
            pairs = list(zip(ours, theirs))
        else:
            self.disagree(f"{len(ours)} against {len(theirs)} {'statements' if kind == 'block' else 'operands'}")
            return
        for mine, other in pairs:
            self.compare(mine, other, in_loop)

    def compare_types(self, ours: str, theirs: str) -> None:
        if ours == theirs:
            return
        if ours == "barred" or ours == "plain" and theirs not in ("volatile", "pointer", "array"):
            self.counts["types not modelled"] += 1
        else:
            self.disagree(f"type `{ours}` against `{theirs}`")

    def compare_values(self, ours: Node, theirs: Node) -> None:
        if ours["kind"] == "size":
            if ours["value"] != "plain":
                self.compare_types(ours["value"], theirs["value"])
        elif ours["value"] is not None and theirs["kind"] in ("name", "literal") and ours["value"] != theirs["value"]:
            self.disagree(f"value `{ours['value']}` against `{theirs['value']}`")
        elif ours.get("local") is not None:
            mine, other = ours["local"], theirs["local"]
            if self.declarations.setdefault(mine, other) != other or self.declarations.setdefault(other, mine) != mine:
                self.disagree(f"`{ours['value']}` is another variable")


def clang_functions(command: list[str], path: Path) -> dict[str, Node]:
    dump = [*command, "-w", "-fsyntax-only", "-Xclang", "-ast-dump=json", "-x", "c", str(path)]
    # Most of the text is indentation.
    with subprocess.Popen(dump, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as clang:
        text = subprocess.run(["tr", "-s", " "], stdin=clang.stdout, capture_output=True, check=True).stdout
    if clang.returncode:
        raise Skipped("clang does not accept it")
    functions = [each for each in json.loads(text.decode(errors="replace"))["inner"] if each["kind"] == "FunctionDecl"]
    return {each["name"]: part for each in functions for part in each.get("inner", []) if part["kind"] == "CompoundStmt"}


def our_functions(reader: str, command: list[str], path: Path) -> dict[str, Node | None]:
    with tempfile.NamedTemporaryFile() as output:
        request = json.dumps([output.name, str(path), *command])
        arguments = [reader, "--ignored", "--exact", "c::syntax::tests::dump"]
        subprocess.run(arguments, env={**os.environ, "DUMP_REQUEST": request}, capture_output=True, check=True)
        functions: dict[str, Node | None] = json.load(output)
        return functions


def compare_file(path: Path, options: argparse.Namespace, command: list[str], counts: Counter[str]) -> None:
    source = path.read_bytes()
    if not re.search(rb"\b(for|while)\s*\(", source):
        raise Skipped("no loop")
    theirs = clang_functions(command + options.clang_only, path)
    for name, body in our_functions(options.reader, command, path).items():
        if body is None or name not in theirs:
            counts["unread functions"] += 1
            counts[f"unread function: {path}: {name}"] += 1
        else:
            counts["functions"] += 1
            Comparison(path, counts).compare(body, statement(theirs[name]), in_loop=False)
    counts.update(files=1, lines=source.count(b"\n"))


def built_reader() -> str:
    """The executable of the library's tests, one of which writes our trees."""
    build = ["cargo", "test", "--lib", "--no-run", "--message-format=json"]
    done = subprocess.run(build, cwd=Path(__file__).parent.parent, stdout=subprocess.PIPE, text=True, check=True)
    return str(next(filter(None, (json.loads(line).get("executable") for line in done.stdout.splitlines()))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.usage = argparse.SUPPRESS
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--clang", default="clang", help="the command for clang")
    parser.add_argument("--clang-only", action="append", default=[], help="a flag that only clang's tree is made with")
    parser.add_argument("--reader", help="the executable of `cargo test --lib`; by default it is built")
    parser.add_argument("--verbose", action="store_true", help="say what was not read, and why files were skipped")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    options = parser.parse_args(sys.argv[1:split])
    options.reader = options.reader or built_reader()
    sys.setrecursionlimit(20_000)
    totals = "files,lines,functions,expressions,expressions in loops,types not modelled,unread expressions"
    counts = Counter(dict.fromkeys(f"{totals},unread statements,unread functions,disagreements".split(","), 0))
    for path in options.files:
        try:
            compare_file(path, options, [options.clang, *sys.argv[split + 1 :]], counts)
        except Skipped as why:
            counts.update(["skipped files", f"skipped: {why}"])
    for name, count in counts.items():
        if options.verbose or ":" not in name:
            print(f"{name}: {count}")
    return 1 if counts["disagreements"] or not counts["files"] else 0


if __name__ == "__main__":
    sys.exit(main())
