//! `plutolp-cc gcc ARGS...`

use crate::sandbox::{NEST, Sandbox, has_tool};

const MAIN: &str = "int puts(const char *);
int main(void) {
  static double a[N][N], b[N][N];
  int unused;
  scale(N, a, b);
  puts(__FILE__ \" \" __BASE_FILE__);
}
";

fn project() -> Sandbox {
    let source = format!("#include \"near.h\"\n{NEST}{MAIN}");
    Sandbox::with(&[
        ("src/a b.c", &source),
        ("src/near.h", "#include <far.h>\n"),
        ("inc/far.h", "#define N SIZE\n"),
    ])
}

const COMPILE: &str = "gcc -Iinc -DSIZE=9 -DPLUTOLP_TRACE 'src/a b.c'";

#[test]
fn all_that_the_compiler_writes_names_the_source() {
    let sandbox = project();
    sandbox.ok(&format!("{COMPILE} -MMD -MP -c && mv 'a b.d' expected"));
    let done = sandbox.ok(&format!(
        "plutolp-cc --always {COMPILE} -Wall -g -MMD -MP -c"
    ));
    done.says("src/a b.c:12:7: warning: unused variable");
    let words = |name| {
        sandbox
            .read(name)
            .replace("\\\n", "")
            .split_whitespace()
            .map(String::from)
            .collect::<Vec<_>>()
    };
    assert_eq!(words("a b.d"), words("expected"));
    assert!(!(sandbox.read("a b.o") + &done.stderr).contains(".plutolp"));
    assert_eq!(
        sandbox.list("."),
        ["a b.d", "a b.o", "expected", "inc", "src"]
    );
    let run = sandbox.ok("plutolp-cc gcc 'a b.o' -o program && ./program");
    run.prints("src/a b.c src/a b.c\n")
        .says("plutolp: src/a b.c:3: transformed");
}

#[test]
fn several_sources_are_transformed_and_linked_at_once() {
    let sandbox = project();
    sandbox.write("other.txt", NEST.replace("scale", "other"));
    sandbox
        .ok(&format!(
            "plutolp-cc --always {COMPILE} -fopenmp -x c other.txt -o program"
        ))
        .is_silent();
    sandbox.ok("./program").says(": transformed");
    assert!(sandbox.read("program").contains("other.txt\0"));
}

#[test]
fn the_rest_passes_through() {
    let sandbox = Sandbox::with(&[("a.c", NEST), ("b.cpp", NEST)]);
    sandbox.script(
        "cc",
        "case \"$*\" in *-dD*) exec gcc \"$@\";; esac; echo \"$@\"; exit 7",
    );
    for arguments in [
        "--version",
        "-E a.c",
        "-MM a.c",
        "a.o -o a",
        "-c b.cpp",
        "-x c++ -c a.c",
        "@none -c a.c",
        "-c no.c",
    ] {
        let done = sandbox.exits(7, &format!("plutolp-cc --always ./cc {arguments}"));
        assert_eq!(done.is_silent().stdout, format!("{arguments}\n"));
    }
    sandbox
        .exits(1, "plutolp-cc no-such-compiler -c b.cpp")
        .says("cannot run `no-such-compiler`");
}

#[test]
fn an_output_that_does_not_compile_gives_way_to_the_original() {
    let sandbox = project();
    sandbox.script(
        "picky-gcc",
        "case \"$*\" in *prefix-map*) echo 'error: no' >&2; exit 1;; esac; exec gcc \"$@\"",
    );
    let done = sandbox.ok(&format!(
        "plutolp-cc --always --report r.json ./picky-{COMPILE}"
    ));
    assert!(!transformed(&sandbox) && sandbox.json("r.json")["files"][0]["fallback"].is_string());
    done.says("did not compile, so the original was used: error: no");
    sandbox.ok("./a.out").is_silent();
}

#[test]
fn an_error_in_the_source_is_the_compilers_to_report() {
    let sandbox = Sandbox::with(&[
        ("a.c", &format!("{NEST}int x = y;\n")),
        ("open.c", "#pragma scop\n"),
    ]);
    let done = sandbox.exits(1, "plutolp-cc --always gcc -c a.c");
    assert_eq!(done.stderr, sandbox.exits(1, "gcc -c a.c").stderr);
    sandbox
        .ok("plutolp-cc gcc -O2 -c open.c")
        .says("warning: file left unchanged");
    sandbox.exits(1, "plutolp-cc --strict gcc -O2 -c open.c");
}

#[test]
fn a_header_beside_the_source_hides_no_other() {
    let sandbox = project();
    sandbox.write("inc/far.h", "#include \"size.h\"\n");
    sandbox.write("build/size.h", "#define N 9\n");
    sandbox.write("src/size.h", "#define N 9\n#define main wrong\n");
    sandbox
        .ok(&format!("plutolp-cc --always {COMPILE} -Ibuild && ./a.out"))
        .says("would hide another header");
}

#[test]
fn sources_of_two_folders_keep_their_own_headers() {
    let source = |name| {
        format!(
            "#include \"own.h\"\n{}int get_{name}(void) {{ return OWN; }}\n",
            NEST.replace("scale", name)
        )
    };
    let sandbox = Sandbox::with(&[
        ("a/a.c", &source("a")),
        ("a/own.h", "#define OWN 1\n"),
        ("b/b.c", &source("b")),
        ("b/own.h", "#define OWN 2\n"),
        (
            "main.c",
            "int get_a(void), get_b(void);\nint main(void) { return 10 * get_a() + get_b(); }\n",
        ),
    ]);
    sandbox.exits(12, "plutolp-cc --always gcc a/a.c b/b.c main.c && ./a.out");
}

#[test]
fn a_second_build_through_ccache_is_a_hit() {
    if !has_tool("ccache") {
        return;
    }
    let sandbox = project();
    let build = format!(
        "export CCACHE_DIR=$PWD/cache; plutolp-cc --always ccache {COMPILE} -g -MD -c -o a.o"
    );
    sandbox.ok(&format!("{build} && mv a.d first.d && rm a.o && ccache -z"));
    let statistics = sandbox
        .ok(&format!("{build} && ccache --print-stats"))
        .stdout;
    let hits = statistics
        .lines()
        .filter(|line| line.ends_with("cache_hit\t1"))
        .count();
    assert!(
        hits == 1 && statistics.contains("\ncache_miss\t0"),
        "{statistics}"
    );
    assert_eq!(sandbox.read("a.d"), sandbox.read("first.d"));
    sandbox.ok("gcc a.o && ./a.out").says(": transformed");
}

#[test]
fn new_loops_have_the_line_numbers_of_their_statements() {
    let sandbox = Sandbox::with(&[("a.c", NEST), ("b.c", &format!("#line 101\n{NEST}"))]);
    for (name, first) in [("a", 1), ("b", 101)] {
        sandbox
            .ok(&format!("plutolp-cc --always gcc -fopenmp -g -S {name}.c"))
            .is_silent();
        let assembly = sandbox.read(&format!("{name}.s"));
        let is_own =
            |line: &&str| line.contains(".file") && line.ends_with(&format!("\"{name}.c\""));
        let file = assembly
            .lines()
            .rfind(is_own)
            .and_then(|line| line.split_whitespace().nth(1))
            .unwrap();
        let own = format!(".loc {file} ");
        let places = assembly
            .lines()
            .filter_map(|line| line.trim().strip_prefix(&own)?.split(' ').next());
        let lines: Vec<usize> = places.map(|line| line.parse().unwrap()).collect();
        assert!(
            assembly.contains("GOMP_parallel") && lines.contains(&(first + 4)),
            "{lines:?}"
        );
        assert!(
            lines.iter().all(|line| (first..first + 7).contains(line)),
            "{lines:?}"
        );
    }
}

/// Whether the launcher's last `--report r.json` has a transformed region.
fn transformed(sandbox: &Sandbox) -> bool {
    sandbox.json("r.json")["regions"][0]["status"] == "transformed"
}

#[test]
fn builds_with_another_purpose_are_passed_through() {
    let sandbox = Sandbox::with(&[("a.c", NEST)]);
    for (flags, why) in [
        ("", "optimize"),
        ("-O2 -Og", "debugging"),
        ("-Os", "size"),
        ("-O2 --coverage", "coverage"),
    ] {
        sandbox
            .ok(&format!("plutolp-cc --report r.json gcc {flags} -c a.c"))
            .says("--always transforms it");
        assert!(
            sandbox.json("r.json")["files"][0]["passed_through"]
                .as_str()
                .unwrap()
                .contains(why)
        );
        sandbox
            .ok(&format!(
                "plutolp-cc --always --report r.json gcc {flags} -c a.c"
            ))
            .is_silent();
        assert!(transformed(&sandbox));
    }
    sandbox
        .ok("plutolp-cc --always --report r.json gcc -fpack-struct -c a.c")
        .says("-fpack-struct may change");
    assert!(!transformed(&sandbox));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn contraction_is_mentioned_once_unless_it_was_chosen() {
    let sandbox = Sandbox::with(&[
        ("a.c", NEST),
        ("b.c", NEST),
        ("whole.c", &NEST.replace("double", "int")),
    ]);
    let done = sandbox.ok("plutolp-cc --always gcc -mfma -c a.c b.c");
    assert_eq!(done.says("-ffp-contract=off").stderr.lines().count(), 1);
    for rest in [
        "gcc a.c",
        "-q gcc -mfma a.c",
        "gcc -mfma -ffp-contract=fast a.c",
        "gcc -mfma whole.c",
    ] {
        sandbox
            .ok(&format!("plutolp-cc --always {rest} -c"))
            .is_silent();
    }
}

#[test]
fn the_environment_adds_options_or_turns_it_off() {
    let sandbox = Sandbox::with(&[("a.c", NEST)]);
    sandbox.ok("PLUTOLP_DISABLE=0 PLUTOLP_OPTIONS='--always --off --report r.json' plutolp-cc --on gcc -c a.c");
    assert!(transformed(&sandbox));
    sandbox.ok("gcc -O2 -c a.c -o old.o && PLUTOLP_DISABLE=1 plutolp-cc --always gcc -O2 -c a.c && cmp a.o old.o");
    sandbox
        .exits(2, "PLUTOLP_OPTIONS=--fast plutolp-cc gcc -c a.c")
        .says("PLUTOLP_OPTIONS: unexpected argument");
    sandbox
        .exits(2, "plutolp-cc explian a.c")
        .says("did you mean `explain`?");
}

#[test]
fn headers_keep_their_names() {
    let main = "int puts(const char *);\nint main(void) { puts(near), puts(up), puts(far); }\n";
    let header = |name: &str| format!("const char *{name} = __FILE__;\n");
    let sandbox = Sandbox::with(&[
        (
            "src/a.c",
            &format!("#include \"near.h\"\n#include \"../up.h\"\n#include <far.h>\n{NEST}{main}"),
        ),
        ("src/near.h", &header("near")),
        ("src/far.h", &header("far")),
        (
            "src/up.h",
            "#error this is where `..` leads from a hidden folder\n",
        ),
        ("up.h", &header("up")),
    ]);
    let build = "gcc -I. a.c && ./a.out";
    let expected = sandbox.ok(&format!("cd src && {build}")).stdout;
    assert_eq!(
        sandbox
            .ok(&format!("cd src && plutolp-cc --always {build}"))
            .is_silent()
            .stdout,
        expected
    );
}

#[test]
fn response_files_are_read() {
    let sandbox = project();
    sandbox.write("outer", "-Iinc @inner\r\n\"src/a b.c\"\r\n");
    sandbox.write("inner", "'-DSIZE=4 + 5' -DPLUTOLP_TRACE -MMD -MF a.d");
    sandbox
        .ok("plutolp-cc --always gcc @outer && ./a.out")
        .says(": transformed");
    assert!(
        sandbox.read("a.d").contains(" src/a\\ b.c ") && !sandbox.read("a.d").contains("plutolp")
    );
}

#[test]
fn rules_name_the_source_wherever_they_go() {
    let sandbox = project();
    let mut lines = vec![
        format!("plutolp-cc --always {COMPILE} -c -MMD -MF -"),
        format!("DEPENDENCIES_OUTPUT='env.d a.o' plutolp-cc --always {COMPILE} -c && cat env.d"),
    ];
    let cached = "export CCACHE_DIR=$PWD/cache CCACHE_BASEDIR=$PWD; plutolp-cc --always ccache";
    lines.extend(
        has_tool("ccache").then(|| format!("{cached} {COMPILE} -c -MMD -o $PWD/a.o && cat a.d")),
    );
    for line in lines {
        let rule = sandbox.ok(&line).stdout;
        assert!(
            rule.matches(" src/a\\ b.c ").count() == 1 && !rule.contains("plutolp"),
            "{line}\n{rule}"
        );
    }
}

#[test]
fn signals_pass_through_and_leave_nothing_behind() {
    let sandbox = Sandbox::with(&[("a.c", NEST)]);
    let on_compile =
        |action: &str| format!("case \" $* \" in *' -c '*) {action};; esac; exec gcc \"$@\"");
    sandbox.script("dying-gcc", &on_compile("kill -TERM $$"));
    sandbox.script(
        "ending-gcc",
        &on_compile("echo $$ >pid; kill -TERM $PPID; exec sleep 60"),
    );
    for compiler in ["dying-gcc", "ending-gcc"] {
        let done = sandbox.run(&format!("exec plutolp-cc --always ./{compiler} -c a.c"));
        assert_eq!(done.is_silent().code, None);
        assert!(
            sandbox
                .list(".")
                .iter()
                .all(|name| !name.starts_with(".plutolp"))
        );
    }
    sandbox.exits(1, "kill -0 $(cat pid)");
}

#[test]
fn a_lost_inlining_brings_no_warning_and_the_sources_own_stay() {
    let source =
        "static void add(float *out, const float *w, int rows, int columns, const float *x) {
      for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++) out[i] += w[j * rows + i] * x[j];
    }
    void layer(int n, int m, float *out, const float *w, const float *in) {
      float partly_set[32], sums[32];
      for (int i = 0; i < n; i++) sums[i] = 0;
      for (int i = 0; i < n; i++) partly_set[i] = in[i] * 2;
      add(sums, w, n, m, in);
      add(sums, w + n, n, n, partly_set);
      for (int i = 0; i < n; i++) out[i] = sums[i];
    }
    #ifdef OWN
    int own(int n) { int unset; for (int i = 0; i < n; i++) unset = in(i); return unset; }
    #endif
    ";
    let sandbox = Sandbox::with(&[("a.c", &format!("int in(int);\n{source}"))]);
    let compile = "gcc -O3 -Wall -ffp-contract=off -c";
    sandbox
        .ok(&format!("plutolp-cc a.c -o b.c && {compile} b.c"))
        .says("[-Wmaybe-uninitialized]");
    sandbox
        .ok(&format!("plutolp-cc {compile} a.c -Werror"))
        .is_silent();
    sandbox.ok("nm a.o").prints("pl_add_");
    let expected = sandbox.ok(&format!("{compile} a.c -DOWN")).stderr;
    assert!(expected.contains("unset"), "{expected}");
    assert_eq!(
        sandbox
            .ok(&format!("plutolp-cc {compile} a.c -DOWN"))
            .stderr,
        expected
    );
    for output in ["-", "/dev/stdout"] {
        let printed = sandbox.ok(&format!("plutolp-cc {compile} -S a.c -DOWN -o {output}"));
        assert_eq!(printed.stdout.matches("\nlayer:").count(), 1);
        printed.prints("pl_add_");
    }
}

#[test]
fn a_pedantic_build_takes_the_new_code() {
    let source = include_str!("../../testdata/faults/built-as-c89.c");
    let sandbox = Sandbox::with(&[("a.c", source)]);
    let flags = "-O2 -fopenmp -std=c99 -pedantic-errors -DPLUTOLP_TRACE";
    let built = sandbox.ok(&format!("plutolp-cc gcc {flags} a.c"));
    assert_eq!(built.stderr, "");
    sandbox.ok("./a.out").says("plutolp: a.c:");
}

#[test]
fn a_source_that_includes_itself_gets_its_own_text() {
    let source = r#"#ifndef REAL
#define REAL float
#define SCALE scale_floats
#include "a.c"
#undef REAL
#undef SCALE
#define REAL double
#define SCALE scale_doubles
#define OUTERMOST
#endif
const char *SCALE(int n, REAL a[n][n]) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) a[i][j] = i * 0.1 + j;
  return __FILE__;
}
#ifdef OUTERMOST
int printf(const char *, ...);
int main(void) {
  static float f[9][9];
  static double d[9][9];
  const char *inner = scale_floats(9, f), *outer = scale_doubles(9, d);
  printf("%s %s %a %a\n", inner, outer, f[7][3], d[7][3]);
}
#endif
"#;
    let sandbox = Sandbox::with(&[("src/a.c", source)]);
    let compile = "gcc -O2 -fopenmp -ffp-contract=off -DPLUTOLP_TRACE src/a.c";
    let expected = sandbox.ok(&format!("{compile} && ./a.out")).stdout;
    sandbox
        .ok(&format!("plutolp-cc --always {compile}"))
        .is_silent();
    let done = sandbox.ok("./a.out");
    assert_eq!(done.stdout, expected);
    assert_eq!(done.stderr, "plutolp: src/a.c:12: transformed\n");
}
