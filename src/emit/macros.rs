//! The macros through which generated code uses OpenMP and the compiler's own marks, where it has them.

const OPENMP: &str = "defined _OPENMP && _OPENMP >= 201511";
const CLANG: &str = "defined __clang__";
const GCC: &str = "__GNUC__ >= 8";

const GCC_VECTOR: &str = r#"_Pragma("GCC ivdep")"#;
/// Unlike `omp simd`, this also stops gcc from writing a short loop out in full before it vectorizes it.
const GCC_ROLLED_VECTOR: &str = r#"_Pragma("GCC ivdep") _Pragma("GCC unroll 1")"#;
const CLANG_VECTOR: &str = r#"_Pragma("clang loop vectorize(assume_safety)")"#;

/// Adds a call's cycles to `waited`, and says whether the sum repays starting threads. A start takes several
/// milliseconds under clang, and in a virtual machine whose other cores are asleep.
const START_PAYS: &str = "(__atomic_load_n(&@waited, __ATOMIC_RELAXED) >= 24000000 \
    || __atomic_add_fetch(&@waited, (cycles) < 24000000 ? (long)(cycles) : 24000000, __ATOMIC_RELAXED) >= 24000000)";

/// Macros that are chosen by the same tests. Each has one body for each test, and one for when all fail.
struct Family {
    tests: &'static [&'static str],
    macros: &'static [(&'static str, &'static [&'static str])],
}

/// `@` stands for the prefix.
const FAMILIES: &[Family] = &[
    Family {
        tests: &[],
        macros: &[
            ("floord(a, d)", &["(((a) - ((a) < 0 ? (d) - 1 : 0)) / (d))"]),
            ("min(a, b)", &["((a) < (b) ? (a) : (b))"]),
            ("max(a, b)", &["((a) > (b) ? (a) : (b))"]),
            ("malloc(n)", &["__builtin_malloc((__SIZE_TYPE__)(n))"]),
            (
                "again()",
                &[
                    "(__atomic_load_n(&@called, __ATOMIC_RELAXED) || __atomic_exchange_n(&@called, 1, __ATOMIC_RELAXED))",
                ],
            ),
            ("padding(p)", &["(-(__UINTPTR_TYPE__)(p) & 63)"]),
        ],
    },
    Family {
        tests: &[OPENMP],
        macros: &[
            ("omp(...)", &["_Pragma(#__VA_ARGS__)", ""]),
            ("thread()", &["omp_get_thread_num()", "0"]),
            ("threads()", &["omp_get_max_threads()", "1"]),
            ("if_omp(cycles)", &["(cycles)", "0"]),
            ("start_pays(cycles)", &[START_PAYS, "0"]),
        ],
    },
    Family {
        tests: &[OPENMP, CLANG, GCC],
        macros: &[
            ("simd", &[r#"_Pragma("omp simd")"#, CLANG_VECTOR, GCC_VECTOR, ""]),
            ("one_vector(n)", &["@omp(omp simd simdlen(n))", "", GCC_ROLLED_VECTOR, ""]),
        ],
    },
    // gcc takes each guard for an even chance, and would not vectorize loops that it then thinks are seldom reached.
    Family {
        tests: &[CLANG, "__GNUC__ >= 9"],
        macros: &[(
            "likely(x)",
            &["__builtin_expect(!!(x), 1)", "__builtin_expect_with_probability(!!(x), 1, 0.99)", "(x)"],
        )],
    },
    // gcc folds a compound literal that is itself volatile, so the read goes through a pointer.
    Family {
        tests: &["defined __GNUC__ && !defined __clang__"],
        macros: &[("unseen(x)", &["(*(volatile float *)&(float){x})", "x"])],
    },
    // See `moves`. Compilers with the EDG front end claim gcc's version without all its built-ins.
    Family {
        tests: &["__GNUC__ >= 12 && !defined __clang__ && !defined __EDG__"],
        macros: &[("copied(x)", &["__builtin_assoc_barrier(x)", "(x)"])],
    },
    // See `alignment`.
    Family {
        tests: &["defined __GNUC__ && !defined __clang__ && defined __AVX512F__"],
        macros: &[
            ("hide_start(x)", &["((x) + (volatile _Bool){0})", "(x)"]),
            ("aligned()", &["__attribute__((__aligned__(32)))", ""]),
        ],
    },
    Family { tests: &[CLANG, GCC], macros: &[("simd_hint", &["", GCC_ROLLED_VECTOR, ""])] },
];

/// Compilers guess at these faults on paths that the run-time tests rule out, such as a full tile of a small array,
/// and a guard may compare two bounds that are the same. What they have to say of the statements themselves, they say
/// of the original loops.
pub const QUIET: &[&str] = &[
    "#if defined __clang__",
    "#pragma GCC diagnostic push",
    "#pragma GCC diagnostic ignored \"-Weverything\"",
    "#elif __GNUC__ >= 8",
    "#pragma GCC diagnostic push",
    "#pragma GCC diagnostic ignored \"-Warray-bounds\"",
    "#pragma GCC diagnostic ignored \"-Waggressive-loop-optimizations\"",
    "#pragma GCC diagnostic ignored \"-Wmaybe-uninitialized\"",
    "#pragma GCC diagnostic ignored \"-Wstringop-overflow\"",
    "#pragma GCC diagnostic ignored \"-Wrestrict\"",
    "#pragma GCC diagnostic ignored \"-Wsign-compare\"",
    "#pragma GCC diagnostic ignored \"-Wtautological-compare\"",
    "#pragma GCC diagnostic ignored \"-Wtype-limits\"",
    "#endif",
];

/// The original loops are reached when a guard fails, from which gcc concludes that subscripts are out of range.
pub const QUIET_ORIGINAL: &[&str] = &[
    "#if defined __clang__ || __GNUC__ >= 8",
    "#pragma GCC diagnostic push",
    "#endif",
    "#if !defined __clang__ && __GNUC__ >= 8",
    "#pragma GCC diagnostic ignored \"-Warray-bounds\"",
    "#pragma GCC diagnostic ignored \"-Waggressive-loop-optimizations\"",
    "#endif",
];

/// clang warns of a marked loop that it does not vectorize, such as one of two steps. It knows no line by then, so
/// only a pragma for the whole file is heeded.
pub const QUIET_FILE: &str = "#if defined __clang__\n#pragma clang diagnostic ignored \"-Wpass-failed\"\n#endif\n";

pub const LOUD: &[&str] = &["#if defined __clang__ || __GNUC__ >= 8", "#pragma GCC diagnostic pop", "#endif"];

/// The lines that define the macros which `code` uses, and those that undefine them.
pub fn for_code(prefix: &str, code: &str) -> (String, String) {
    let name = |head: &str| format!("{prefix}{}", head.split('(').next().unwrap_or(head));
    let mentions = |head: &str| code.contains(&(name(head) + if head.contains('(') { "(" } else { "\n" }));
    let is_used = |head: &str| mentions(head) || (head.starts_with("omp") && mentions("one_vector(n)"));
    let (mut define, mut undefine) = (String::new(), String::new());
    for Family { tests, macros } in FAMILIES {
        let used: Vec<_> = macros.iter().filter(|(head, _)| is_used(head)).collect();
        if used.is_empty() {
            continue;
        }
        for place in 0..=tests.len() {
            define += &match (place, tests.get(place)) {
                (0, None) => String::new(),
                (0, Some(test)) => format!("#if {test}\n"),
                (_, Some(test)) => format!("#elif {test}\n"),
                (_, None) => "#else\n".into(),
            };
            if *tests == [OPENMP] && place == 0 && mentions("threads()") {
                define += "extern int omp_get_max_threads(void), omp_get_thread_num(void);\n";
            }
            for (head, bodies) in &used {
                define += format!("#define {prefix}{head} {}", bodies[place].replace('@', prefix)).trim_end();
                define += "\n";
            }
        }
        define += if tests.is_empty() { "" } else { "#endif\n" };
        undefine.extend(used.iter().map(|(head, _)| format!("#undef {}\n", name(head))));
    }
    (define, undefine)
}
