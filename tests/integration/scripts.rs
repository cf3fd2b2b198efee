//! The scripts of `testdata/builds`. Each takes the binary, and exits 0 if it behaves in one kind of build.

use crate::clang::clang;
use crate::sandbox::{Sandbox, has_tool, project_path, require};

fn check(name: &str, tools: &[&str]) {
    let is_there = |&tool: &&str| {
        if tool == "clang" {
            require("clang", clang().is_some())
        } else {
            has_tool(tool)
        }
    };
    if tools.iter().all(is_there) {
        let script = project_path(&format!("testdata/builds/{}.sh", name.replace('_', "-")));
        let (script, binary) = (script.display(), env!("CARGO_BIN_EXE_plutolp-cc"));
        let clang = if tools.contains(&"clang") {
            clang()
        } else {
            None
        }
        .unwrap_or_default();
        Sandbox::with(&[]).ok(&format!("CLANG={clang} bash '{script}' '{binary}'"));
    }
}

/// One test for each script, with the tools that it needs beside gcc.
macro_rules! scripts {
    ($($name:ident $tools:tt)*) => {
        $(#[test]
        fn $name() {
            check(stringify!($name), &$tools);
        })*

        #[test]
        fn every_script_is_a_test() {
            let count = std::fs::read_dir(project_path("testdata/builds")).unwrap().count();
            assert_eq!(count, ["common", $(stringify!($name)),*].len());
        }
    };
}

scripts! {
    apple_openmp_flag ["clang"]
    bash_completion []
    colour_lost ["script"]
    compare_with_launcher_as_cc []
    debug_build ["gdb"]
    depfile_names_copy ["clang"]
    dlclose_crash []
    explain_differs_from_build []
    freestanding_malloc []
    header_loops []
    interrupt_leaves_folder []
    output_transformed_twice []
    readme_flags_change_bits []
    relative_paths ["clang"]
    repeated_warnings []
    report_of_a_build []
    second_make_fails ["make"]
    size_build []
    slower_at_o0 []
    slower_with_one_process_a_core []
    trace_says_opposite []
}
