"""The kernels' included files share one namespace, in which a second ``def`` silently wins."""

from collections import defaultdict
from pathlib import Path

import pytest

pytest.importorskip("Cython")

from Cython.Compiler import Errors, ExprNodes, Nodes
from Cython.Compiler.Main import CompilationOptions, Context
from Cython.Compiler.Scanning import FileSourceDescriptor
from Cython.Compiler.Symtab import ModuleScope

# A wheel has no .pxi files, so these are the checkout's.
KERNELS = Path(__file__).parents[2] / "src/tvgl/_kernels"
HOLDERS = {"body", "stats", "if_clauses", "except_clauses", "else_clause", "lhs", "lhs_list"}
HEADERS = {"C function": "prototype", "C class": "C class"}


def parse(path):
    """Cython's tree of a file, with the files that it includes in their places."""
    Errors.init_thread()
    context = Context.from_options(CompilationOptions(language_level=3))
    scope, source = ModuleScope(path.stem, None, context), FileSourceDescriptor(str(path))
    return context.parse(source, scope, pxd=path.suffix == ".pxd", full_module_name=path.stem)


def declared(declarator):
    """The name under any pointers, brackets and arguments, and what it is."""
    kind = "variable"
    while not isinstance(declarator, Nodes.CNameDeclaratorNode):
        kind = "prototype" if isinstance(declarator, Nodes.CFuncDeclaratorNode) else "variable"
        declarator = declarator.base
    return declarator.name, kind


def bindings(node):
    """Each name that a module-level node binds, what it binds it to, and where."""
    match node:
        case Nodes.CFuncDefNode():
            found = [(declared(node.declarator)[0], "C function")]
        case Nodes.CVarDefNode():
            found = map(declared, node.declarators)
        case Nodes.CTypeDefNode():
            found = [(declared(node.declarator)[0], "type")]
        case Nodes.CClassDefNode():
            found = [(node.class_name, "C class")]
        case Nodes.CEnumDefNode():
            found = [(part.name, "enum") for part in (node, *node.items) if part.name]
        case Nodes.CStructOrUnionDefNode() | Nodes.FusedTypeNode():
            found = [(node.name, "type")]
        case Nodes.DefNode() | Nodes.PyClassDefNode() | ExprNodes.NameNode():
            found = [(node.name, "object")]
        case Nodes.CImportStatNode():
            found = [(node.as_name or node.module_name, f"import {node.module_name}")]
        case Nodes.FromCImportStatNode():
            names = node.imported_names
            found = [(alias or n, f"import {node.module_name}.{n}") for _, n, alias in names]
        case Nodes.FromImportStatNode():
            module = node.module.module_name.value
            found = [(alias.name, f"import {module}.{name}") for name, alias in node.items]
        case Nodes.SingleAssignmentNode(rhs=ExprNodes.ImportNode()):
            found = [(node.lhs.name, f"import {node.rhs.module_name.value}")]
        case _:
            # Down through blocks to their statements, and through assignments to their targets.
            for part in sorted(HOLDERS.intersection(node.child_attrs)):
                children = getattr(node, part) or []
                for child in children if isinstance(children, list) else [children]:
                    yield from bindings(child)
            if isinstance(node, ExprNodes.SequenceNode):
                for target in node.args:
                    yield from bindings(target)
            return
    source, line, _ = node.pos
    yield from ((name, kind, f"{Path(source.filename).name}:{line}") for name, kind in found)


def namespace(module):
    """The places that give each name of a .pyx file and its .pxd file a meaning."""
    defined = list(bindings(parse(module)))
    # A C function or class may have one header in the .pxd file.
    headers = {(name, HEADERS[kind]) for name, kind, _ in defined if kind in HEADERS}
    for name, kind, place in bindings(parse(module.with_suffix(".pxd"))):
        if (name, kind) in headers:
            headers.remove((name, kind))
        else:
            defined.append((name, kind, place))
    meanings = defaultdict(dict)
    for name, kind, place in defined:
        # Any number of files may import the same thing.
        meanings[name].setdefault(kind if kind.startswith("import") else place, place)
    return {name: list(places.values()) for name, places in meanings.items()}


def clashes(module):
    return {name: places for name, places in namespace(module).items() if len(places) > 1}


def test_no_name_is_defined_twice():
    assert clashes(KERNELS / "compiled.pyx") == {}


def test_every_included_file_is_seen():
    places = namespace(KERNELS / "compiled.pyx").values()
    seen = {place.split(":")[0] for place, *_ in places}
    assert {path.name for path in KERNELS.rglob("*.pxi")} - seen == set()


def toy(folder, first, second, header=""):
    files = {"a.pxi": first, "b.pxi": second, "c.pxd": header, "toy.pxd": 'include "c.pxd"'}
    for name, code in (files | {"toy.pyx": 'include "a.pxi"\ninclude "b.pxi"'}).items():
        (folder / name).write_text(f"{code}\n")
    return folder / "toy.pyx"


@pytest.mark.parametrize(
    "code",
    [
        "def twice(): pass",
        "cpdef int twice(): return 0",
        "cdef inline double* twice(int n) noexcept nogil: return NULL",
        "class twice: pass",
        "cdef class twice: pass",
        "cdef enum: once, twice",
        "cdef enum twice: once",
        "cdef struct twice:\n    int size",
        "ctypedef double* twice",
        "ctypedef fused twice:\n    int\n    float",
        "cdef double once = 1, twice = 2",
        "cdef int twice[3]",
        "twice = 1",
        "once, twice = 1, 2",
        "once = twice = 1",
        "if True: twice = 1",
        "cdef void twice()",
        "import numpy as twice",
        "from math import sqrt as twice",
        "cimport numpy as twice",
        "from libc.math cimport sqrt as twice",
    ],
)
def test_a_clash_would_be_found(tmp_path, code):
    assert clashes(toy(tmp_path, "def twice(): pass", code)) == {"twice": ["a.pxi:1", "b.pxi:1"]}


@pytest.mark.parametrize(
    "header",
    ["cdef enum: twice", "ctypedef int twice", "cdef inline int twice(): return 1"],
)
def test_a_clash_with_a_pxd_file_would_be_found(tmp_path, header):
    module = toy(tmp_path, "cdef int twice(): return 0", "", header)
    assert clashes(module) == {"twice": ["a.pxi:1", "c.pxd:1"]}


def test_headers_imports_and_inner_names_are_no_clash(tmp_path):
    imports = "import numpy as np\nfrom libc.math cimport sqrt\n"
    first = imports + "cdef int size(): return 0\ncdef class Box:\n    def size(self): pass"
    second = imports + "def fill():\n    size = 1\ncdef struct Pair:\n    int size"
    module = toy(tmp_path, first, second, "cdef int size()\ncdef class Box:\n    cdef int fill")
    assert namespace(module).keys() == {"np", "sqrt", "size", "Box", "fill", "Pair"}
    assert clashes(module) == {}
